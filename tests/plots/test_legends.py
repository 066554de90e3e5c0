import numpy as np
import pytest

from bundledash.plots.plot import Series, clear_of_plateau


@pytest.mark.parametrize(
    ("heights", "corner"),
    [([0, 2, 3], "bottom right"), ([9, 4, 3], "top right"), ([], "bottom right")],
)
def test_the_legend_keeps_off_a_plateau(heights, corner):
    run = Series("Run", np.arange(len(heights)), heights, "#000000")
    assert clear_of_plateau([run]) == corner
