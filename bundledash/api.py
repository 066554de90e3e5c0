"""The simulations as plain functions, in reduced units (d = W0 = kT = 1).

Every function takes the same options for how it runs, none of which changes a result:
`workers` (threads; by default every core), `cache` (keep and reuse chunks on disk), `scheduler`
(a Dask address) and `progress` (called with the share that is done).
"""

from collections.abc import Callable
from typing import TypedDict, Unpack

from numpy.typing import ArrayLike

from bundledash.analysis import friction, transient
from bundledash.analysis.curve import Curve, curve_study
from bundledash.analysis.planning import trap_duration
from bundledash.analysis.study import Answer, Study
from bundledash.analysis.trap import TrapRelaxation, trap_study
from bundledash.engine.experiments import Transient, Trap
from bundledash.jobs.blocking import run_all
from bundledash.model.bundle import Bundle, checked_bundle
from bundledash.model.parameters import DURATION, FORCE, KAPPA, SEED, TRAJECTORIES
from bundledash.trajectory.reel import in_trap, under_load
from bundledash.trajectory.wall_path import WallPath, path_study


class RunOptions(TypedDict, total=False):
    workers: int | None
    cache: bool
    scheduler: str | None
    progress: Callable[[float], None] | None


def answer(study: Study[Answer], **options: Unpack[RunOptions]) -> Answer:
    for name in options.keys() - RunOptions.__annotations__.keys():
        raise ValueError(
            f"There is no argument called {name!r}. `help` on the function lists them."
        )
    if not callable(options.get("progress") or print):
        raise ValueError("progress must be a function, which is called with the share done.")
    return study.read(run_all(study.runs, **options))


def force_velocity(
    bundle: Bundle,
    forces: ArrayLike | None = None,
    *,
    trajectories: float = TRAJECTORIES.default,
    burn_in: float | None = None,
    duration: float | None = None,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> Curve:
    """The stationary state at each constant load: V, g(k), k_av, Γ and the power.

    By default there are 25 loads up to 1.25 times the stall force, and `burn_in` and the
    `duration` that follows it adapt to each.
    """
    study = curve_study(
        bundle,
        forces=forces,
        trajectories=trajectories,
        burn_in=burn_in,
        duration=duration,
        seed=seed,
    )
    return answer(study, **options)


def trap_relaxation(
    bundle: Bundle,
    kappa: float = KAPPA.default,
    *,
    trajectories: float = TRAJECTORIES.default,
    duration: float | None = None,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> TrapRelaxation:
    """Growth from short filaments into a trap of stiffness `kappa`, by default to the plateau."""
    study = trap_study(bundle, kappa=kappa, trajectories=trajectories, duration=duration, seed=seed)
    relaxation = answer(study, **options)
    assert relaxation is not None
    return relaxation


def load_transients(
    bundle: Bundle,
    forces: ArrayLike | None = None,
    *,
    trajectories: float = transient.DEFAULT_TRAJECTORIES,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> transient.Transients:
    """⟨L⟩(t) just after each constant load is applied, and its relaxation time τ_micro."""
    study = transient.transient_study(bundle, forces=forces, trajectories=trajectories, seed=seed)
    return answer(study, **options)


def chemical_friction(
    bundle: Bundle,
    *,
    kappa: float | None = None,
    trajectories: float = friction.DEFAULT_TRAJECTORIES,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> friction.Friction:
    """γ = −1/V′(Fs): from the slope at stall, from 1/Γ, and from a trap of stiffness `kappa`."""
    study = friction.friction_study(bundle, kappa=kappa, trajectories=trajectories, seed=seed)
    return answer(study, **options)


def wall_path(
    bundle: Bundle,
    *,
    force: float | None = None,
    kappa: float | None = None,
    duration: float | None = None,
    trajectories: float = TRAJECTORIES.default,
    seed: float = SEED.default,
    **options: Unpack[RunOptions],
) -> WallPath:
    """The animation's trajectory and its ensemble's mean, under a `force` or in a trap `kappa`.

    A trap run takes a `duration`, and is cut short at a million events.
    """
    checked_bundle(bundle)
    experiment: Transient | Trap
    if force is not None and kappa is None and duration is None:
        experiment = under_load(bundle, FORCE.check(force))
    elif force is None and kappa is not None:
        kappa = KAPPA.check(kappa)
        length = trap_duration(bundle, kappa) if duration is None else DURATION.check(duration)
        experiment = in_trap(Trap(bundle, kappa, length))
    else:
        raise ValueError("Give either force, or kappa with an optional duration.")
    size = TRAJECTORIES.check_whole(trajectories)
    return answer(path_study(experiment, trajectories=size, seed=SEED.check_whole(seed)), **options)
