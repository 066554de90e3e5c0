"""Section III E: one trap run gives the stationary V(F), except at small loads."""

import math

import numpy as np

from bundledash.analysis.adiabaticity import adiabaticity
from bundledash.analysis.errors import Estimate
from bundledash.analysis.trap import TrapRelaxation
from bundledash.model.bundle import Floats
from bundledash.paper import wording as w
from bundledash.paper.claims import measures as m
from bundledash.paper.study import SOFT, STIFF, Results
from bundledash.paper.verdicts import Claim, Published, close

_SMALL_LOADS = 0.25  # of the stall force; the paper gives no number
_LAGGING = f"The lags need a time {w.TAU_MICRO} to follow the load, which still rises fast here."


def _trap_velocity(results: Results, trap: TrapRelaxation | None) -> tuple[Floats, Floats]:
    """At the stationary curve's loads, with its error."""
    if trap is None:
        unknown = np.full_like(results.curve.force, np.nan)
        return unknown, unknown
    passing = adiabaticity(results.curve, trap)
    return passing.trap_velocity, passing.trap_velocity_error


def _velocities(results: Results) -> list[Claim]:
    force = results.curve.force
    stationary = results.curve.velocity, results.curve.velocity_error
    soft, stiff = (_trap_velocity(results, trap) for trap in (results.trap, results.trap_stiff))
    large = m.above(force, _SMALL_LOADS)
    small = np.where(np.isnan(large), 1, np.nan)
    beyond, within = f"above {_SMALL_LOADS} {w.FS}", f"up to {_SMALL_LOADS} {w.FS}"
    except_small = close("equivalent, except at small loads")
    dramatic = Published("“differ, even dramatically”", 10, math.inf)
    rows = (
        ("stiff", f"trap ({STIFF}) and constant load", stiff, stationary, large, except_small),
        ("soft", f"trap ({SOFT}) and constant load", soft, stationary, large, except_small),
        ("traps", "the two traps", stiff, soft, large, close("identical")),
        ("small", f"trap ({STIFF}) and constant load", stiff, stationary, small, dramatic),
    )
    claims = []
    for id, pair, first, second, loads, published in rows:
        scale = m.PERCENT_OF_V0 * loads
        gap = m.extreme(
            force, scale * abs(first[0] - second[0]), scale * np.hypot(first[1], second[1])
        )
        reading = f"“Small” is read as {within}." if loads is large else "Read as at least 10%."
        claims.append(
            Claim(
                f"adiabatic_{id}",
                f"{w.V} from {pair}: largest difference {beyond if loads is large else within}, "
                f"as a share of {w.V0}",
                published,
                gap.estimate,
                "%",
                gap.looks,
                note=f"It is largest at {gap.load}. {reading}",
                why=_LAGGING if loads is large else Claim.why,
            )
        )
    return claims


def _decades(word: str, trap: TrapRelaxation | None, micro: m.Extreme) -> Claim:
    value, error = m.ratio(m.of_trap(trap, "tau_single"), micro.estimate)
    return Claim(
        f"separation_{word}",
        f"Orders of magnitude between {w.TAU_MICRO} and {w.TAU_OT} above 0.15 {w.FS}: the {word}",
        Published("2 to 3", 1.5, 3.5),
        Estimate(math.log10(value), error / value / math.log(10)),
        looks=micro.looks,
        note="Read as 1.5 to 3.5.",
    )


def claims(results: Results) -> list[Claim]:
    shortest, longest = m.micro_times(results.transients)
    return [
        *_velocities(results),
        _decades("fewest", results.trap_stiff, longest),
        _decades("most", results.trap, shortest),
    ]
