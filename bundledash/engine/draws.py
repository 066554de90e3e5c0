"""Random numbers for the hot loops: a vector stream for the lanes, a scalar one for the picks."""

import math

import numpy as np
from numpy.typing import NDArray

from bundledash.engine.compilation import inlined
from bundledash.engine.simd import Vector, bits_of, float_from_bits, load, store, to_float

DRAW_RANGE = 2**31
STREAM_ROWS = 4

Stream = tuple[Vector, Vector, Vector, Vector]

_BITS_OF_SQRT_HALF = 0x3F3504F3
_BITS_OF_ONE = 0x3F800000


@inlined
def load_stream(rows: NDArray[np.int32]) -> Stream:
    return load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3)


@inlined
def store_stream(rows: NDArray[np.int32], stream: Stream) -> None:
    for row in range(STREAM_ROWS):
        store(rows, row, stream[row])


@inlined
def draw(stream: Stream) -> tuple[Stream, Vector]:
    """An integer below DRAW_RANGE in each lane, from Blackman and Vigna's xoshiro128+."""
    a, b, c, d = stream
    value = (a + d) >> 1
    c, d = c ^ a, d ^ b
    return (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)), value


@inlined
def exponential(value: Vector, scale: float) -> Vector:
    """−log of the uniform number (value + ½)·scale, to single precision."""
    uniform = (to_float(value) + 0.5) * scale
    # Split off the power of two that leaves a mantissa near 1, where 2 atanh converges fast.
    shifted = bits_of(uniform) + (_BITS_OF_ONE - _BITS_OF_SQRT_HALF)
    power = to_float((shifted >> 23) - 127)
    mantissa = float_from_bits((shifted & 0x7FFFFF) + _BITS_OF_SQRT_HALF)
    s = (mantissa - 1) / (mantissa + 1)
    s2 = s * s
    series = ((s2 * (-2 / 7) - 2 / 5) * s2 - 2 / 3) * s2 - 2
    return s * series - power * math.log(2)


@inlined
def pick(state: np.uint64, n_filaments: int) -> tuple[np.uint64, np.int64]:
    """One filament for all lanes, from Steele, Lea and Flood's SplitMix64."""
    state += np.uint64(0x9E3779B97F4A7C15)
    mixed = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, np.int64(((mixed >> np.uint64(24)) * np.uint64(n_filaments)) >> np.uint64(40))
