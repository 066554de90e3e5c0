"""The report and its CSV files: by name, as one archive, or in a folder."""

import io
import re
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path

from bundledash.folders import write_atomically
from bundledash.paper.claims import compare
from bundledash.paper.figures import FIGURES
from bundledash.paper.report import report_html
from bundledash.paper.study import Results
from bundledash.paper.tables import comparison_csv, data_csv, drawn_figures

REPORT = "report.html"
NAMES = (REPORT, "comparison.csv", *(f"{figure.id}.csv" for figure in FIGURES))

_OURS = re.compile(rb"bundledash \S+; (csv|report)_format=")
_HEAD_BYTES = 600
_REMEDY = "Choose another folder with --output."


def paper_files(results: Results) -> dict[str, bytes]:
    sections, drawn = compare(results), drawn_figures(results)
    texts = {"comparison.csv": comparison_csv(results, sections)}
    texts |= {f"{id}.csv": data_csv(results, figure) for id, figure in drawn.items()}
    # The mark makes Excel read the files as UTF-8.
    tables = {name: text.encode("utf-8-sig") for name, text in texts.items()}
    return {REPORT: report_html(results, sections, drawn, tables).encode(), **tables}


def csv_archive(files: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in NAMES[1:]:
            archive.writestr(name, files[name])
    return stream.getvalue()


def _is_replaceable(path: Path) -> bool:
    if not path.is_file():
        return not (path.exists() or path.is_symlink())
    with path.open("rb") as file:
        return bool(_OURS.search(file.read(_HEAD_BYTES)))


def prepare_folder(folder: Path) -> None:
    """Create it. Raises OSError if it cannot be written, or writing would replace others' files."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        in_the_way = [name for name in NAMES if not _is_replaceable(folder / name)]
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise OSError(f"Cannot write to {folder}: {cause}. {_REMEDY}") from None
    if in_the_way:
        names = ", ".join(in_the_way)
        raise OSError(f"{folder} already holds {names}, which bundledash did not write. {_REMEDY}")


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    prepare_folder(folder)  # again, since the runs took a while
    for name, content in files.items():
        write_atomically(folder / name, content)
