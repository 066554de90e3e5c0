"""A text file or a worksheet, seen as rows of cells."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import chain

from bundledash.tables.cells import Row
from bundledash.tables.limits import SAMPLE_CELLS, SAMPLE_LINES


class Grid(ABC):
    separator: str | None = None

    @abstractmethod
    def chunks(self) -> Iterator[list[Row]]:
        """One row for every line from the first, a few thousand at a time."""

    def header_cells(self, index: int, row: Row, width: int) -> list[str]:
        """The row at this index, read as the labels of `width` columns."""
        return [cell.strip() if isinstance(cell, str) else f"{cell:g}" for cell in row]

    @cached_property
    def sample(self) -> list[Row]:
        """The top rows."""
        rows: list[Row] = []
        cells = 0
        for row in chain.from_iterable(self.chunks()):
            rows.append(row)
            cells += len(row)
            if len(rows) == SAMPLE_LINES or cells > SAMPLE_CELLS:
                break
        return rows
