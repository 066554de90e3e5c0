"""What a fit's numbers do not say by themselves."""

import math
from collections.abc import Iterator

from bundledash.analysis.fitting.problem import POOR_FIT, Problem
from bundledash.analysis.fitting.results import ESTIMATES, Interval, LawFit
from bundledash.model.parameters import N_FILAMENTS, RHO
from bundledash.model.units import K_OFF

_TOO_GOOD = 0.999
_NARROW = 1.2
_EXTRAPOLATION = 1.25
_POOR_SCATTER = 1 / 3  # of the velocities' own spread


def _left_open(fit: LawFit) -> str:
    ranges = [
        f"a {name} of {getattr(fit, key).range_text.removesuffix(', unbounded')} {unit}".strip()
        for key, name, unit in ESTIMATES
        if key in fit.undetermined
    ]
    if len(ranges) == 1:
        return f"These data leave one parameter open: they allow {ranges[0]}."
    return (
        f"These data cannot tell the parameters apart: they allow {', '.join(ranges[:-1])} and "
        f"{ranges[-1]}, as one makes up for another. Fix one that you know, or add points near "
        "stall and at low load."
    )


def _at_an_end(interval: Interval, low: float, high: float) -> bool:
    inside = low * 1.0001 < interval.value < high / 1.0001
    return interval.open and (not inside or interval.high < _NARROW * interval.low)


def _is_poor(problem: Problem, fit: LawFit) -> bool:
    """By χ² or, where that tests nothing, by how much of the curve the fit leaves unexplained."""
    if not math.isnan(fit.p_value):
        return fit.p_value < POOR_FIT
    residual = math.sqrt((fit.residual_nm_per_s**2).mean())
    return bool(residual > _POOR_SCATTER * problem.points.velocity.std())


def remarks(problem: Problem, fit: LawFit) -> Iterator[str]:
    if fit.undetermined:
        yield _left_open(fit)
    ends = [
        (fit.n_filaments, 0, N_FILAMENTS.high),
        (fit.rho, RHO.low, RHO.high),
        (fit.k_off, K_OFF.low, K_OFF.high),
    ]
    if _is_poor(problem, fit) and any(_at_an_end(*each) for each in ends):
        yield (
            "The fit is poor, and lies at the end of the model's range. Check the units of force "
            f"and velocity, and the monomer size of {problem.laboratory.d:g} nm."
        )
    if fit.p_value < POOR_FIT:
        yield (
            f"The model does not describe these points within their error bars ({fit.goodness}). "
            "The intervals are widened to the scatter, and hold only if the bars are at fault."
        )
    if fit.p_value > _TOO_GOOD:
        yield (
            "The points scatter far less than their error bars. If those are standard deviations "
            "rather than standard errors, the intervals are too wide."
        )
    if problem.points.error is None:
        yield "Without error bars, all points are taken to be as uncertain as they scatter."
    elif not problem.freedom:
        yield "There are no more points than free parameters, so nothing tests the model."
    stall = fit.stall_force_pN
    if not stall.fixed and stall.value > _EXTRAPOLATION * problem.points.force.max():
        yield "The stall force lies well beyond the highest measured load: it is an extrapolation."
