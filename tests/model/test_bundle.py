"""The bundle, its seeds, its loads and its units."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bundledash import Bundle
from bundledash.model.bundle import checked_forces, split_numbers
from bundledash.model.units import SYSTEMS, Laboratory, unit_table


@st.composite
def bundles(draw):
    count = draw(st.integers(1, 12) | st.sampled_from([100, 255, 256]))
    offsets = st.floats(-0.5, 0.5, exclude_min=True, exclude_max=True)
    named = st.sampled_from(["staggered", "in-register"])
    return Bundle(
        n_filaments=count,
        rho=draw(st.floats(1.01, 100)),
        epsilon=draw(st.just(0) | st.floats(1e-6, 100)),
        seeds=draw(
            named if count > 12 else named | st.lists(offsets, min_size=count, max_size=count)
        ),
        grid=draw(st.none() | st.integers(1, 1000)),
    )


@settings(derandomize=True, deadline=None, database=None)
@given(bundles())
def test_any_bundle_survives_json_and_rounds_its_seeds_up(bundle):
    again = Bundle(**json.loads(json.dumps(bundle.to_json())))
    assert again == bundle
    assert hash(again) == hash(bundle)
    excess = bundle.grid_offsets - bundle.offsets * bundle.wall_grid
    assert np.all((excess > -1e-8) & (excess < 1))


def test_the_default_is_the_papers_bundle():
    bundle = Bundle()
    assert (bundle.n_filaments, bundle.rho, bundle.algorithm) == (32, 2.5, "IWA")
    assert bundle.stall_force == pytest.approx(29.32, abs=0.005)
    assert Bundle(n_filaments=4).offsets.tolist() == [-0.375, -0.125, 0.125, 0.375]


def test_the_default_grid_keeps_staggered_seeds_evenly_spaced():
    for count in range(1, 257):
        bundle = Bundle(n_filaments=count, epsilon=1)
        assert 100 <= bundle.wall_grid < 100 + count
        assert np.all(np.diff(bundle.grid_offsets) == bundle.wall_grid // count)


@pytest.mark.parametrize(
    "seeds", ["random", [0.1], [0, 0.5], [0, math.nan], [0, "x"], 3, b"ab", itertools.count()]
)
def test_bad_seeds(seeds):
    with pytest.raises(ValueError, match="seeds must be"):
        Bundle(n_filaments=2, seeds=seeds)


@pytest.mark.parametrize("forces", [[], [-1], [1, math.inf], "many", [[1, 2]], itertools.count()])
def test_bad_forces(forces):
    with pytest.raises(ValueError, match="forces"):
        checked_forces(forces)


@pytest.mark.parametrize(
    ("typed", "parts"),
    [
        ("1 2;3", ["1", "2", "3"]),
        ("2,5", ["2,5"]),
        ("1,2,3", ["1", "2", "3"]),
        ("3.0,7", ["3.0", "7"]),
        ("2,5, 3,5", ["2,5", "3,5"]),
    ],
)
def test_typed_lists(typed, parts):
    assert split_numbers(typed) == parts


def test_actins_units():
    units = unit_table("laboratory", Bundle(), Laboratory())
    assert units["force"].scale == pytest.approx(4.14 / 2.7, rel=1e-3)
    assert units["velocity"].scale == pytest.approx(2.7 * 1.4)


@pytest.mark.parametrize("system", SYSTEMS)
def test_units_agree_with_each_other(system):
    scale = {name: unit.scale for name, unit in unit_table(system, Bundle(), Laboratory()).items()}
    assert scale["power"] == pytest.approx(scale["force"] * scale["velocity"])
    assert scale["friction"] == pytest.approx(scale["force"] / scale["velocity"])
