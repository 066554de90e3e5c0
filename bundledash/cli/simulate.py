"""`bundledash curve` and `bundledash trap`: the two simulations as CSV."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

import bundledash
from bundledash.cli import flags
from bundledash.model.bundle import checked_forces, describe, split_numbers
from bundledash.model.parameters import BURN_IN, DURATION, KAPPA, TRAJECTORIES
from bundledash.tables.writing import csv_text

if TYPE_CHECKING:
    from bundledash.analysis.study import Result

_STRUCTURE = ["velocity", "velocity_error", "g0", "g0_error", "k_av", "k_av_error"]
_CURVE_COLUMNS = ["force", *_STRUCTURE, "diffusion", "diffusion_error", "power", "power_error"]
_CURVE_COLUMNS += ["burn_in", "duration", "settled"]
_TRAP_COLUMNS = ["time", "force", "force_error", "force_std", "force_std_error", *_STRUCTURE]


def register(commands: flags.Commands) -> None:
    curve = commands.add_parser("curve", help="V, g(0) and k_av under constant loads, as CSV")
    flags.add_bundle_flags(curve)
    curve.add_argument(
        "--forces", nargs="+", metavar="F", help="loads (default: 25, to 1.25 times stall)"
    )
    flags.add_parameter(curve, BURN_IN)
    curve.set_defaults(run=_curve)

    trap = commands.add_parser("trap", help="a relaxation in the optical trap, as CSV")
    flags.add_bundle_flags(trap)
    flags.add_parameter(trap, KAPPA)
    trap.set_defaults(run=_trap)

    for parser in (curve, trap):
        flags.add_parameter(parser, TRAJECTORIES)
        flags.add_parameter(parser, DURATION)
        flags.add_run_flags(parser)


def _forces(words: Sequence[str]) -> Sequence[float]:
    texts = split_numbers(" ".join(words))
    forces = checked_forces(texts)
    if len(texts) == 1 and "," in texts[0]:
        print(f"Read {texts[0]} as the load {forces[0]}. Spaces set loads apart.", file=sys.stderr)
    return forces


def _curve(args: argparse.Namespace) -> None:
    curve = bundledash.force_velocity(
        flags.bundle_from_args(args),
        args.forces and _forces(args.forces),
        trajectories=args.trajectories,
        burn_in=args.burn_in,
        duration=args.duration,
        seed=args.seed,
        **flags.run_options(args),
    )
    _print(curve, _CURVE_COLUMNS, f"stall_force={curve.bundle.stall_force!r}")


def _trap(args: argparse.Namespace) -> None:
    trap = bundledash.trap_relaxation(
        flags.bundle_from_args(args),
        args.kappa,
        trajectories=args.trajectories,
        duration=args.duration,
        seed=args.seed,
        **flags.run_options(args),
    )
    numbers = ("kappa", "tau", "tau_error", "gamma", "gamma_error")
    _print(trap, _TRAP_COLUMNS, " ".join(f"{name}={getattr(trap, name)!r}" for name in numbers))


def _print(result: "Result", columns: Sequence[str], numbers: str) -> None:
    comments = [
        f"bundledash {result.version}; reduced units (d = W0 = kT = 1); one standard error",
        describe(result.bundle),
        f"trajectories={result.trajectories} seed={result.seed}",
        numbers,
        *result.notes,
    ]
    rows = zip(*(getattr(result, name).tolist() for name in columns), strict=True)
    sys.stdout.write(csv_text(comments, columns, rows))
    for note in result.notes:
        print(note, file=sys.stderr)
