"""The check that every theory curve makes of its loads."""

import numpy as np
from numpy.typing import ArrayLike

from bundledash.model.bundle import Floats
from bundledash.model.parameters import quoted


def load_array(forces: ArrayLike) -> Floats:
    message = "forces must be finite numbers from 0 up, not {}."
    try:
        loads = np.asarray(forces, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(message.format(quoted(forces))) from None
    wrong = ~(np.isfinite(loads) & (loads >= 0))
    if wrong.any():
        raise ValueError(message.format(loads[wrong][0]))
    return loads
