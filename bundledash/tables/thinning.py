"""Fewer points for drawing, with the same outline."""

import numpy as np
from numpy.typing import NDArray


def thin(
    x: NDArray[np.float64], y: NDArray[np.float64], *, max_points: int = 4000
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Keep both ends, and the lowest and highest point of each run of neighbouring rows."""
    if max_points < 4:
        raise ValueError(f"max_points must be at least 4, not {max_points}.")
    if len(x) != len(y):
        raise ValueError(f"x and y must have the same length, not {len(x)} and {len(y)}.")
    if len(y) <= max_points:
        return x, y
    run_length = -(-len(y) // ((max_points - 2) // 2))
    # Padding repeats the last value; argmin and argmax take the first, which is a real row.
    runs = np.pad(y, (0, -len(y) % run_length), mode="edge").reshape(-1, run_length)
    starts = np.arange(0, len(y), run_length)
    ends = np.array([0, len(y) - 1])
    kept = np.unique(np.concatenate([ends, starts + runs.argmin(1), starts + runs.argmax(1)]))
    return x[kept], y[kept]
