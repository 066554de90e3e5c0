import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bundledash.tables.thinning import thin


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=200), st.integers(4, 50))
def test_thinning_keeps_real_points_ends_and_extremes(values, max_points):
    y = np.array(values)
    kept, thin_y = thin(np.arange(len(y)), y, max_points=max_points)
    assert len(kept) <= max_points
    assert (np.diff(kept) > 0).all()
    assert (y[kept] == thin_y).all()
    assert (kept[0], kept[-1]) == (0, len(y) - 1)
    assert (thin_y.min(), thin_y.max()) == (y.min(), y.max())


def test_every_isolated_spike_survives():
    y = np.zeros(100_001)
    y[777::5000], y[778::5000] = 1, -1
    _, thin_y = thin(np.arange(len(y)), y)
    assert np.count_nonzero(thin_y) == np.count_nonzero(y)


def test_too_few_points_are_refused():
    with pytest.raises(ValueError, match="at least 4"):
        thin(np.zeros(9), np.zeros(9), max_points=3)
