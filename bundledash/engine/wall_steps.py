"""The trapped wall's move for all lanes at once, without searching the table.

A step down costs A's increment and a step up B's, until an Exp(1) number is spent. Near a lane's
leading tip the increments are almost linear, which brackets the count of steps. Only a lane whose
bracket holds two whole numbers searches the table, so the result is the search's, bit for bit.
"""

import numpy as np
from numpy.typing import NDArray

from bundledash.engine.compilation import inlined
from bundledash.engine.group import FAR, SPARE, TANGENT_ROWS, Rows
from bundledash.engine.simd import (
    LANES,
    Vector,
    integers,
    larger,
    load,
    smaller,
    to_float,
    truncate,
    where,
)
from bundledash.engine.trap_wall import A, B
from bundledash.model.bundle import Floats

Tangents = NDArray[np.float32]

# Rows of the tangents. A scale is one over an increment, and a slope is its relative change in a
# step. Increments change over a length of (B's increment)/stiffness sites.
FALL_SCALE, FALL_SLOPE, RISE_SCALE, RISE_SLOPE, INVERSE_LENGTH, LONGEST = range(TANGENT_ROWS)

_TRUSTED = 0.25  # lengths from the anchor
_CURVATURE = 3  # bounds the relative error at a distance of one length; it goes as the square
_ROUNDING = 2e-6


@inlined
def fill_tangents(columns: Floats, registers: Rows, stiffness: float, tangents: Tangents) -> None:
    """The table's increments and their slopes at each lane's anchor, the row ≥ 1 in SPARE."""
    for lane in range(LANES):
        row = registers[SPARE, lane]
        fall, rise = columns[row, A] - columns[row - 1, A], columns[row + 1, B] - columns[row, B]
        tangents[FALL_SCALE, lane] = 1 / fall
        tangents[FALL_SLOPE, lane] = 1 - (columns[row + 1, A] - columns[row, A]) / fall
        tangents[RISE_SCALE, lane] = 1 / rise
        tangents[RISE_SLOPE, lane] = (columns[row + 2, B] - columns[row + 1, B]) / rise - 1
        tangents[INVERSE_LENGTH, lane] = stiffness / rise
        tangents[LONGEST, lane] = _TRUSTED / 2 * rise / stiffness


@inlined
def _steps(tangents: Tangents, first_row: int, energy: Vector, ahead: Vector) -> tuple[Vector, ...]:
    """The steps that `energy` pays for, from `ahead` of the anchor: a guess, and its bounds."""
    slope, longest = load(tangents, first_row + 1), load(tangents, LONGEST)
    flat = smaller(energy * load(tangents, first_row), longest)
    offset = to_float(ahead)
    steps = flat - flat * slope * ((flat - 1) * 0.5) - flat * slope * offset
    reach = (larger(offset, offset * -1) + flat + 2) * load(tangents, INVERSE_LENGTH)
    trusted, reach = reach < _TRUSTED, smaller(reach, _TRUSTED)
    margin = flat * (reach * reach * _CURVATURE + _ROUNDING)
    least = where(trusted, truncate(steps - margin), integers(0))
    most = where(trusted & (flat < longest), truncate(steps + margin), integers(FAR))
    return larger(truncate(steps), 0), least, most


@inlined
def guess_move(
    tangents: Tangents, anchor: Vector, wall: Vector, leader: Vector, fall: Vector, rise: Vector
) -> tuple[Vector, Vector]:
    """The wall's next site, and the lanes in which that is in doubt."""
    down, least_down, most_down = _steps(tangents, FALL_SCALE, fall, anchor - wall)
    lowest = larger(wall - down, leader)
    up, least_up, most_up = _steps(tangents, RISE_SCALE, rise, lowest - anchor)
    return lowest + up, (smaller(most_down, wall - leader) > least_down) | (most_up > least_up)
