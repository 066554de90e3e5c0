"""Random numbers for the hot loops: a vector stream for the lanes, a scalar one for the picks."""

import math

import numpy as np
from numpy.typing import NDArray

from bundledash.engine.compilation import inlined
from bundledash.engine.simd import Vector, bits_of, float_from_bits, larger, load, store, to_float

DRAW_RANGE = 2**31
STREAM_ROWS = 4
# Ticks whose random numbers are made together. Apart from the ticks, the long chains of
# arithmetic overlap in the processor; this many still fit in its first cache.
BLOCK = 64
# ln(1 + m) − m ln 2 is at most 0.05966 for a mantissa 1 + m; the rest allows for rounding.
ROUGHNESS = 0.06

_ROUGH_ROUNDING = 1.5e-4
_BITS_OF_SQRT_HALF = 0x3F3504F3
_BITS_OF_ONE = 0x3F800000


@inlined
def fill_draws(stream: NDArray[np.int32], draws: NDArray[np.int32], rows: int) -> None:
    """Integers below DRAW_RANGE, from Blackman and Vigna's xoshiro128+ in each lane."""
    a, b, c, d = load(stream, 0), load(stream, 1), load(stream, 2), load(stream, 3)
    for row in range(rows):
        store(draws, row, (a + d) >> 1)
        c, d = c ^ a, d ^ b
        a, b, c, d = a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)
    store(stream, 0, a)
    store(stream, 1, b)
    store(stream, 2, c)
    store(stream, 3, d)


@inlined
def exponential(value: Vector, below: int) -> Vector:
    """−log((value + ½)/below), to single precision: Exp(1), given that `value` < `below`."""
    uniform = (to_float(value) + 0.5) * (1 / below)
    # Split off the power of two that leaves a mantissa near 1, where 2 atanh converges fast.
    shifted = bits_of(uniform) + (_BITS_OF_ONE - _BITS_OF_SQRT_HALF)
    power = to_float((shifted >> 23) - 127)
    mantissa = float_from_bits((shifted & 0x7FFFFF) + _BITS_OF_SQRT_HALF)
    s = (mantissa - 1) / (mantissa + 1)
    s2 = s * s
    series = (s2 * (-2 / 7) - 2 / 5) * (s2 * s2) + (s2 * (-2 / 3) - 2)
    return larger(s * series - power * math.log(2), 0)


@inlined
def fill_exponentials(draws: NDArray[np.int32], results: NDArray[np.float32], rows: int) -> None:
    for row in range(rows):
        store(results, row, exponential(load(draws, row), DRAW_RANGE))


@inlined
def _rough_exponential(value: Vector, below: int, scale: float) -> Vector:
    """`scale` × (`exponential` less up to ROUGHNESS), for a float's bits are nearly its log."""
    bits = to_float(bits_of(to_float(value) + 0.5))
    top = math.log(below) + 127 * math.log(2) - (ROUGHNESS - _ROUGH_ROUNDING)
    return larger(bits * (-scale * math.log(2) / 2**23) + scale * top, 0)


@inlined
def fill_rough_exponentials(
    draws: NDArray[np.int32], floors: NDArray[np.float32], rows: int, below: int, scale: float
) -> None:
    for row in range(rows):
        store(floors, row, _rough_exponential(load(draws, row), below, scale))


@inlined
def after_picks(state: np.uint64, count: int) -> np.uint64:
    return state + np.uint64(count) * np.uint64(0x9E3779B97F4A7C15)


@inlined
def fill_picks(state: np.uint64, picks: NDArray[np.int64], count: int, n_filaments: int) -> None:
    """One filament a tick for all lanes, from Steele, Lea and Flood's SplitMix64."""
    for index in range(count):
        mixed = after_picks(state, index + 1)
        mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        picks[index] = ((mixed >> np.uint64(24)) * np.uint64(n_filaments)) >> np.uint64(40)
