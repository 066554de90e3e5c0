"""The vector operations and the random numbers that the kernels are built from."""

import numba
import numpy as np
import pytest
from scipy import stats

from bundledash.engine import draws, simd
from bundledash.engine.group import FAR, lag_behind, new_group, replace_tip
from bundledash.engine.simd import LANES, load, store

RNG_SEED = 1


def integers(rows, low=-(2**31), high=2**31):
    return np.random.default_rng(RNG_SEED).integers(low, high, (rows, LANES), np.int32)


def test_integer_operations_are_numpys():
    @numba.njit
    def compute(given, out):
        a, b = load(given, 0), load(given, 1)
        results = (
            a + b,
            a - 7,
            a * b,
            a & b,
            a | b,
            a ^ b,
            a << 5,
            a >> 5,
            simd.larger(a, b),
            simd.smaller(a, 0),
            simd.where((a < b) & (b >= 0), a, simd.integers(3)),
        )
        for row in range(len(results)):
            store(out, row, results[row])
        return (
            simd.lane_bits(a > b),
            simd.any_lane(a > b),
            simd.any_lane(a > a),
            simd.lowest_bit(40),
        )

    given, out = integers(2), np.zeros((11, LANES), np.int32)
    a, b = given
    assert compute(given, out) == (((a > b) << np.arange(LANES)).sum(), True, False, 3)
    shifted = (a.view(np.uint32) >> 5).view(np.int32)
    expected = [
        a + b,
        a - 7,
        a * b,
        a & b,
        a | b,
        a ^ b,
        a << 5,
        shifted,
        np.maximum(a, b),
        np.minimum(a, 0),
        np.where((a < b) & (b >= 0), a, 3),
    ]
    assert np.array_equal(out, expected)


def test_float_operations_are_neither_fused_nor_reordered():
    @numba.njit
    def compute(given, out):
        a, b = simd.to_float(load(given, 0)), simd.to_float(load(given, 1))
        store(out, 0, simd.bits_of((a * b + a) / (b - 0.25)))
        store(out, 1, simd.truncate(simd.float_from_bits(simd.bits_of(a)) * 0.3))

    given, out = integers(2, -(10**6), 10**6), np.zeros((2, LANES), np.int32)
    compute(given, out)
    a, b = given.astype(np.float32)
    assert np.array_equal(out[0].view(np.float32), (a * b + a) / (b - 0.25))
    assert np.array_equal(out[1], (a * 0.3).astype(np.int32))


def test_vectors_exist_only_in_kernels():
    with pytest.raises(TypeError, match="only inside a kernel"):
        simd.larger(1, 2)


@numba.njit
def lags_of(distances, sites):
    lags = np.empty_like(distances)
    for row in range(len(distances)):
        store(lags, row, lag_behind(load(distances, row), simd.integers(0), sites)[0])
    return lags


@pytest.mark.parametrize("sites", [1, 3, 100, 1000, 8190, 8192])
def test_lags_are_whole_quotients_even_on_a_boundary(sites):
    distances = integers(200, 1, 2**17) * np.int32(sites) + np.arange(LANES, dtype=np.int32) % 3 - 1
    assert np.array_equal(lags_of(distances, sites), distances // sites)


def test_the_stream_is_xoshiro128_plus():
    stream, found = np.tile(np.int32([[1], [2], [3], [4]]), LANES), np.zeros((200, LANES), np.int32)
    fill_draws = numba.njit(draws.fill_draws)
    fill_draws(stream, found[:120], 120)
    fill_draws(stream, found[120:], 80)
    s, expected = [1, 2, 3, 4], []
    for _ in found:
        expected.append((s[0] + s[3]) % 2**32)
        carried = (s[1] << 9) % 2**32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= carried
        s[3] = (s[3] << 11 | s[3] >> 21) % 2**32
    assert found[:, 5].tolist() == [value >> 1 for value in expected]


@numba.njit
def exponentials(given, below, scale):
    true, rough = np.empty(given.shape, np.float32), np.empty(given.shape, np.float32)
    draws.fill_rough_exponentials(given, rough, len(given), below, scale)
    for row in range(len(given)):
        store(true, row, draws.exponential(load(given, row), below))
    return true, rough


@pytest.mark.parametrize("scale", [0.8192, 1.0, 8.192e9])
@pytest.mark.parametrize("below", [draws.DRAW_RANGE, 1_533_916_891, 30_000_000])
def test_exponentials_are_minus_the_logarithm_and_rough_ones_bracket_them(below, scale):
    given = np.geomspace(1, below, 4096 * LANES).astype(np.int64).reshape(-1, LANES) - 1
    true, rough = exponentials(given.astype(np.int32), below, scale)
    np.testing.assert_allclose(true, -np.log((given + 0.5) / below), rtol=3e-7, atol=2e-7)
    shortfall = true - rough / scale
    assert 0 <= shortfall.min() < shortfall.max() < draws.ROUGHNESS


@numba.njit
def leaders_after(tree, nodes, tips):
    leaders = np.empty_like(tips)
    for row in range(len(tips)):
        store(leaders, row, replace_tip(tree, nodes[row], load(tips, row)))
    return leaders


@pytest.mark.parametrize("count", [1, 2, 3, 8, 13, 32, 100, 256])
def test_the_tree_knows_the_leading_tip(count):
    tree, tips = new_group(count).tree, integers(3000, -1000, 1000)
    picked = np.random.default_rng(RNG_SEED).integers(count, size=len(tips))
    leaders = leaders_after(tree, len(tree) // 2 + picked, tips)
    standing = np.full((count, LANES), -FAR)
    for filament, tip, leader in zip(picked, tips, leaders, strict=True):
        standing[filament] = tip
        assert np.array_equal(leader, standing.max(axis=0))


@pytest.mark.parametrize("n_filaments", [2, 13, 256])
def test_successive_picks_are_uniform_and_independent(n_filaments):
    picks = np.empty(2_000_000, np.int64)
    numba.njit(draws.fill_picks)(np.uint64(1), picks, picks.size, n_filaments)
    first, second = picks.reshape(-1, 2).T
    pairs = np.bincount(first * n_filaments + second, minlength=n_filaments**2)
    assert pairs.size == n_filaments**2
    assert 1e-4 < stats.chisquare(pairs).pvalue < 1 - 1e-4
