"""CSV in which users' text stays text, also in a spreadsheet."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _defused(text: str) -> str:
    """No formula starts after a separator, whichever one the spreadsheet splits at."""
    return re.sub(r"""([,;][ "]*)(?=[-=+@])""", r"\1'", text)


def comment_line(text: str) -> str:
    """One `#` line, in which no cell opens a quote or starts a formula."""
    return "# " + _defused(_printable(text).replace('"', "'")) + "\n"


def _cell(value: object) -> object:
    if isinstance(value, str):
        text = _defused(_printable(value))
        return "'" + text if text.lstrip().startswith(tuple("=+-@")) else text
    if isinstance(value, bool):
        return int(value)
    return "nan" if isinstance(value, float) and math.isnan(value) else value


def csv_text(
    comments: Iterable[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> str:
    """Comments on `#` lines, then the table. None is an empty cell."""
    stream = io.StringIO()
    stream.writelines(map(comment_line, comments))
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return stream.getvalue()
