"""How the gaps between seeds slow the leading tip, as a guide for planning runs."""

import numpy as np

from bundledash.model.bundle import Bundle, Floats

_LEAST_RATE = 1e-9
_ITERATIONS = 12


def handover_times(bundle: Bundle, forces: Floats) -> Floats:
    """The time it takes to forget which cluster of seeds led at the start, at each load.

    It is the slowest mode of a chain whose state is the leading filament, with geometric lags
    behind it. Evenly spaced seeds are all alike, so for them there is nothing to forget.
    """
    count = bundle.n_filaments
    if isinstance(bundle.seeds, str) or count == 1:
        return np.zeros(len(forces))
    phases, order = bundle.seed_phases, np.arange(count)
    ahead = phases - phases[:, None] + (order <= order[:, None])
    retreats = bundle.rho ** -((order[:, None] - order) % count).astype(float)
    times = []
    for force in forces:
        rates = bundle.free_velocity * (np.exp(-force * ahead) + retreats) + _LEAST_RATE / count
        np.fill_diagonal(rates, 0)
        # The constant moves the stationary mode's eigenvalue from 0 to a fast rate.
        inverse = np.linalg.inv(np.diag(rates.sum(axis=1)) - rates + bundle.rho / count)
        mode = np.sin(order + 1.0) + order / count
        for _ in range(_ITERATIONS):
            mode = inverse @ (mode / abs(mode).max())
        times.append(abs(mode).max())
    return np.array(times)
