"""The report: one HTML file that holds its styles, scripts and data, and asks for nothing."""

import base64
import html
import json
import re
from collections.abc import Mapping
from importlib import resources
from string import Template

from bundledash.model.parameters import format_number
from bundledash.paper import wording
from bundledash.paper.claims import COLUMNS, Sections, tally
from bundledash.paper.figures import FIGURES
from bundledash.paper.study import Results
from bundledash.paper.verdicts import Claim, Verdict
from bundledash.plots.figure import Figure
from bundledash.version import CITATION, __version__


def _read(package: str, path: str) -> str:
    return resources.files(package).joinpath(path).read_text(encoding="utf-8")


def _text(markup: str) -> str:
    return re.sub(r"&lt;(/?(?:i|sub|sup))&gt;", r"<\1>", html.escape(wording.unbroken(markup)))


def _download(name: str, files: Mapping[str, bytes]) -> str:
    data = base64.b64encode(files[name]).decode()
    return f'<a class="data" download="{name}" href="data:text/csv;base64,{data}">{name}</a>'


def _figures(files: Mapping[str, bytes]) -> str:
    return "\n".join(
        f'<figure class="card"><h3>{_text(title)}</h3>'
        f'<div class="plot" id="{id}" role="img" aria-label="{_text(title)}"></div>'
        f"<figcaption>{_text(caption)} {_download(f'{id}.csv', files)}</figcaption></figure>"
        for id, title, caption, _ in FIGURES
    )


def _row(claim: Claim) -> str:
    verdict = f'<span class="verdict {claim.verdict.name.lower()}">{claim.verdict}</span>'
    cells = (
        _text(claim.published.text),
        _text(claim.ours_text),
        f"{verdict} <small>{claim.distance_text}</small>",
        _text(claim.remark),
    )
    body = "".join(f"<td>{cell}</td>" for cell in cells)
    return f'<tr id="{claim.id}"><th scope="row">{_text(claim.what)}</th>{body}</tr>'


def _tables(sections: Sections) -> str:
    head = "".join(f'<th scope="col">{column}</th>' for column in COLUMNS)
    return "\n".join(
        f'<div class="card"><table><caption>{_text(title)}</caption>'
        f"<thead><tr>{head}</tr></thead><tbody>{''.join(map(_row, claims))}</tbody></table></div>"
        for title, claims in sections.items()
    )


def _differences(sections: Sections) -> str:
    items = "".join(
        f'<li><a href="#{claim.id}">{_text(claim.what)}</a><span><b>{_text(claim.ours_text)}</b>; '
        f"the paper has {_text(claim.published.text)}</span></li>"
        for claims in sections.values()
        for claim in claims
        if claim.verdict is Verdict.DIFFERS
    )
    return f'<ul class="differences">{items}</ul>' if items else ""


def report_html(
    results: Results, sections: Sections, drawn: Mapping[str, Figure], files: Mapping[str, bytes]
) -> str:
    """`files` are the CSV files, which the report also carries."""
    warning = wording.scale_warning(results.scale)
    scale = f" --scale {format_number(results.scale)}" if warning else ""
    return Template(_read("bundledash.paper", "report.html")).substitute(
        version=__version__,
        title=wording.TITLE,
        citation=_text(CITATION),
        setting=_text(wording.setting(results.scale)),
        warning=f'<p class="warning">{_text(warning)}</p>' if warning else "",
        tally=tally(sections),
        differences=_differences(sections),
        figures=_figures(files),
        how_to_read=_text(wording.HOW_TO_READ),
        comparison=_download("comparison.csv", files),
        tables=_tables(sections),
        command=f"bundledash reproduce --seed {results.seed}{scale}",
        style=_read("bundledash.paper", "report.css"),
        data=json.dumps(drawn, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        plotly=_read("plotly", "package_data/plotly.min.js"),
        script=_read("bundledash.paper", "report.js"),
    )
