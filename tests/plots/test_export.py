import csv
import io

import numpy as np
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bundledash.model.bundle import Bundle
from bundledash.model.units import Laboratory, unit_table
from bundledash.plots.export import figure_csv
from bundledash.plots.figure import figure
from bundledash.plots.plot import FORCE, VELOCITY, Guide, Plot, Series

UNITS = unit_table("laboratory", Bundle(), Laboratory(d=2, k_off=5))


def figure_of(*series):
    guides = [Guide("line", 1), Guide("span", 1, 2)]
    return figure(Plot("plot", "Title", FORCE, VELOCITY, series, guides), UNITS)


def test_the_table_has_the_drawn_values_with_errors_units_and_origin():
    points = Series(
        "A",
        [0, 2],
        [1.5, -1],
        "#112233",
        "points",
        [0.1, 0.2],
        unsettled=[True, False],
        origin="seed=3",
    )
    text = figure_csv(figure_of(points, Series("B", [0, 2], [np.inf, 2], "#112233")))
    assert "force in pN; velocity in nm/s" in text
    assert "# series A: seed=3" in text
    assert [line for line in text.splitlines() if not line.startswith("#")] == [
        "series,force,velocity,velocity_error,settled",
        "A,0.0,15.0,1.0,0",
        "A,4.141947,-10.0,2.0,1",
        "B,4.141947,20.0,,1",
    ]


def test_an_unfinished_table_says_so():
    assert "unfinished" in figure_csv(figure_of(), complete=False)
    assert "unfinished" not in figure_csv(figure_of())


@pytest.mark.parametrize("style", ["points", "joined", "line", "dashed", "band"])
def test_plotly_knows_every_attribute(style):
    series = Series("A", [1, 2], [1, 2], "#112233", style, [0.1, 0.1], unsettled=[True, False])
    drawn = figure_of(series)
    assert len(go.Figure(drawn).data) == len(drawn["data"])


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.text('=+-@,;"\n\r\t <>%{}$a', min_size=1, max_size=8), st.sampled_from(",;"))
def test_a_name_is_neither_markup_nor_a_formula(name, separator):
    drawn = figure_of(Series(name, [1], [1], "#112233", origin="seed=1"))
    assert not set(drawn["data"][0]["name"]) & set("<>%$")
    rows = list(csv.reader(io.StringIO(figure_csv(drawn)), delimiter=separator))
    assert len(rows) == 7
    assert [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@"))] == []
