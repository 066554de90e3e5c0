"""A figure's data as CSV: exactly what is drawn, with errors, units and where it came from."""

from itertools import repeat

from bundledash.plots.figure import Figure
from bundledash.tables.writing import csv_text
from bundledash.version import CITATION, __version__

CSV_FORMAT = 1


def figure_csv(figure: Figure, *, complete: bool = True) -> str:
    about = figure["layout"]["meta"]
    (x, y), units = about["columns"], about["units"]
    traces = [trace for trace in figure["data"] if "meta" in trace]
    origins = {(trace["meta"]["name"], trace["meta"]["origin"]): None for trace in traces}
    comments = [
        f"{about['title']}",
        f"bundledash {__version__}; csv_format={CSV_FORMAT}",
        f"units: {x} in {units[0] or 1}; {y} in {units[1] or 1}; an error is one standard error",
        *(f"series {name}: {origin}" for name, origin in origins if origin),
        f"model: {CITATION}",
    ]
    if not complete:
        comments.append("unfinished: these points rest on fewer trajectories than stated")
    has_spread = any("spread" in trace["meta"] for trace in traces)
    rows = [
        (trace["meta"]["name"], *values, *[spread][:has_spread], not unsettled)
        for trace in traces
        for *values, spread, unsettled in zip(
            trace["x"],
            trace["y"],
            trace.get("customdata", repeat(None)),
            trace["meta"].get("spread", repeat(None)),
            trace["meta"].get("unsettled", repeat(False)),
            strict=False,
        )
        if values[1] is not None
    ]
    header = ["series", x, y, f"{y}_error", *[f"{y}_std"][:has_spread], "settled"]
    return csv_text(comments, header, rows)
