"""Bounds on what a workbook unpacks to.

Calamine fills the whole rectangle around a sheet's cells and copies a shared string into each
cell that uses it, so a small file can exhaust the memory. The XML is measured first.
"""

import copy
import io
import re
import zipfile
import zlib

from bundledash.tables.limits import MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS, MEGABYTE
from bundledash.tables.results import TableError

DAMAGED = "The workbook is damaged. Open it in a spreadsheet and save it again as xlsx or CSV."
_REMEDY = "Copy only the cells with the data into a new workbook, or save them as CSV."

_CELL_ADDRESS = re.compile(rb"""r(?<=[\s"']r)\s*=\s*["']\$?([A-Za-z]*)\$?(\d+)""")
_DIMENSION = re.compile(rb"""dimension\s+ref\s*=\s*["'][\w$]*:\$?([A-Za-z]+)\$?(\d+)""")
_ROW_TAG = re.compile(rb"row(?<=[<:]row)[\s>/]")
_CELL_TAG = re.compile(rb"c(?<=[<:]c)[\s>/]")
_SHARED_STRING_END = re.compile(rb"</(?:\w+:)?si\s*>")
_SHARED_CELL = re.compile(rb"""t\s*=\s*["']s["']""")


def check_workbook(data: bytes) -> int:
    """Refuse what is not a workbook of a bearable size. Returns how many cells hold errors."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _check_parts(archive)
    except TableError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise TableError(DAMAGED) from error


def _check_parts(archive: zipfile.ZipFile) -> int:
    names = {name.lower() for name in archive.namelist()}
    if "xl/workbook.xml" not in names or names & {"content.xml", "xl/workbook.bin"}:
        raise TableError(
            "The file is a zip archive, but not an xlsx workbook. "
            "Unpack it, or save the data as xlsx or CSV."
        )
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise TableError(
            f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // MEGABYTE} MB. {_REMEDY}"
        )
    cells = error_cells = shared_cells = longest_string = 0
    for part in archive.infolist():
        xml = _unpack(archive, part)
        if b"sheetData" in xml:
            cells += _spanned_cells(xml)
            error_cells += xml.count(b' t="e"')
            shared_cells += len(_SHARED_CELL.findall(xml))
        if "sharedstrings" in part.filename.lower():
            longest_string = max(longest_string, *map(len, _SHARED_STRING_END.split(xml)))
        if cells > MAX_WORKBOOK_CELLS:
            raise TableError(
                f"The workbook's sheets span more than {MAX_WORKBOOK_CELLS:,} cells. {_REMEDY}"
            )
    if shared_cells * longest_string > 5 * MAX_UNPACKED_BYTES:
        raise TableError(f"The workbook holds too much text. {_REMEDY}")
    return error_cells


def _unpack(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise TableError(DAMAGED)
    # zipfile stops at the declared size; one byte more shows whether that size is true.
    longer = copy.copy(part)
    longer.file_size += 1
    with archive.open(longer) as stream:
        content = stream.read(longer.file_size)
    if len(content) != part.file_size:
        raise TableError(DAMAGED)
    return content


def _spanned_cells(xml: bytes) -> int:
    """An upper bound on rows × columns, from the declared size and from the cells themselves."""
    height = width = addresses = 0
    if declared := _DIMENSION.search(xml, 0, 10_000):
        width, height = _column_number(declared[1]), int(declared[2])
    start = 0
    while start < len(xml) and height * width <= MAX_WORKBOOK_CELLS:
        end = xml.find(b"<", start + MEGABYTE)
        end = len(xml) if end < 0 else end
        if found := _CELL_ADDRESS.findall(xml, start, end):
            addresses += len(found)
            width = max(width, *map(_column_number, {letters for letters, _ in found}))
            height = max(height, *map(int, {digits for _, digits in found}))
        start = end
    if height * width > MAX_WORKBOOK_CELLS:
        return height * width
    # A row or cell without an address follows the one before it.
    rows = len(_ROW_TAG.findall(xml))
    if rows + len(_CELL_TAG.findall(xml)) > addresses:
        longest_row = max(len(_CELL_TAG.findall(row)) for row in _ROW_TAG.split(xml))
        return (height + rows) * (width + longest_row)
    return height * width


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number
