"""The stall position and τ^OT of one trace, from its approach to the plateau.

The law is that of `analysis.trap_time`: V = x/(τ − b x), with x the distance left. Each step is
compared with V at the position before it, so the bundle's own diffusion moves the fit with it
and is not mistaken for a misfit.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from bundledash.analysis.errors import Estimate
from bundledash.analysis.fitting.noise import StepNoise
from bundledash.analysis.fitting.summary import TraceSummary
from bundledash.model.bundle import Floats

_REACH = 0.45  # of the final position
_LEAST_STEPS = 12
# b x/τ at the far end of the reach: 0 for a linear V(F), and 0.9 for the most curved.
_BEND, _BEND_SPREAD, _BEND_RANGE = 0.5, 0.35, (-0.5, 0.95)


class Approach(NamedTuple):
    position: Estimate = Estimate()
    tau: Estimate = Estimate()


def fit_approach(trace: TraceSummary, smooth: Floats, noise: StepNoise) -> Approach:
    """`smooth` is the trace's rising outline."""
    reach = _REACH * smooth[-1]
    first = int(np.searchsorted(smooth, smooth[-1] - reach))
    time, position = trace.time[first:], trace.position[first:]
    if time.size <= _LEAST_STEPS:
        return Approach()
    late = StepNoise(
        noise.diffusion[first:],
        noise.white[first:],
        noise.averaged[first:],
        noise.wander,
        noise.memory,
    )
    intervals, span = np.diff(time), time[-1] - time[0]

    def residuals(parameters: Floats) -> Floats:
        end, log_tau, bend = parameters
        tau = span * np.exp(log_tau)

        def rate(left: Floats) -> Floats:
            return 1 / (tau * (1 - bend * np.clip(left / reach, -1, 1)))

        left = end * smooth[-1] - position[:-1]
        midway = left * np.exp(-intervals * rate(left) / 2)
        misfit = np.diff(position) + left * np.expm1(-intervals * rate(midway))
        return np.append(late.whiten(misfit[:, None]), (bend - _BEND) / _BEND_SPREAD)

    bounds = [0.5, -12, _BEND_RANGE[0]], [5, 6, _BEND_RANGE[1]]
    found = least_squares(residuals, [1, -1.5, _BEND], bounds=bounds, max_nfev=60)
    try:
        variances = np.linalg.inv(found.jac.T @ found.jac).diagonal()
    except np.linalg.LinAlgError:
        return Approach()
    if found.active_mask[:2].any() or not (variances > 0).all():
        return Approach()
    tau, errors = float(span * np.exp(found.x[1])), np.sqrt(variances).tolist()
    resolved = tau > 3 * np.median(intervals)
    return Approach(
        Estimate(float(found.x[0]), errors[0]).scaled(float(smooth[-1])),
        Estimate(tau, tau * errors[1]) if resolved else Estimate(),
    )
