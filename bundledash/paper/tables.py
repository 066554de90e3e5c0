"""The figures' data and the comparison, as CSV."""

import math

from bundledash.model.parameters import format_number
from bundledash.model.units import Laboratory, unit_table
from bundledash.paper import wording
from bundledash.paper.claims import Sections
from bundledash.paper.figures import FIGURES
from bundledash.paper.study import IWA, Results
from bundledash.paper.verdicts import Claim
from bundledash.plots.export import CSV_FORMAT, figure_csv
from bundledash.plots.figure import Figure, figure
from bundledash.tables.writing import comment_line, csv_text
from bundledash.version import CITATION, __version__

UNITS = unit_table("reduced", IWA, Laboratory())

_HEADER = ["id", "published", "value", "error", "unit", "verdict"]
_DETAILS = ["errors_apart", "published_low", "published_high", "published_error"]
_DETAILS += ["section", "quantity", "remarks"]


def drawn_figures(results: Results) -> dict[str, Figure]:
    return {one.id: figure(one.plot(results), UNITS) for one in FIGURES}


def data_csv(results: Results, drawn: Figure) -> str:
    warning = wording.scale_warning(results.scale)
    return (comment_line(warning) if warning else "") + figure_csv(drawn)


def _short(number: float) -> float | None:
    return None if math.isnan(number) else float(f"{number:.7g}")


def _row(section: str, claim: Claim) -> list[object]:
    text, *bounds = claim.published
    plain = wording.without_markup
    return [
        *(claim.id, plain(text), *map(_short, claim.ours), claim.unit.strip(), claim.verdict.value),
        *map(_short, (claim.errors_apart, *bounds)),
        *(section, plain(claim.what), plain(claim.remark)),
    ]


def comparison_csv(results: Results, sections: Sections, *, details: bool = True) -> str:
    comments = [
        wording.scale_warning(results.scale),
        f"bundledash {__version__}; csv_format={CSV_FORMAT}",
        "reduced units (d = W0 = kT = 1); an error is one standard error",
        f"scale={format_number(results.scale)} seed={results.seed}",
        f"published: {CITATION}",
    ]
    header = _HEADER + _DETAILS * details
    rows = (
        _row(section, claim)[: len(header)]
        for section, claims in sections.items()
        for claim in claims
    )
    return csv_text(filter(None, comments), header, rows)
