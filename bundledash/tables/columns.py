"""A table's columns: their cells, and what their labels and cells say they hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import mode

from bundledash.tables.cells import (
    PLUS_MINUS,
    Cell,
    Row,
    is_empty,
    is_number,
    unit_suffix,
)
from bundledash.tables.labels import Meaning, interpret
from bundledash.tables.results import Column, excerpt
from bundledash.tables.units import parse_unit


@dataclass(frozen=True)
class Source:
    """A column of the grid, or one side of a column of cells like "5.5 ± 0.3"."""

    index: int
    column: Column
    meaning: Meaning
    has_numbers: bool
    side: int | None
    suffix: str  # the unit that follows the number in each cell

    def cells(self, rows: Sequence[Row]) -> list[Cell]:
        index = self.index
        cells = [row[index] if len(row) > index else "" for row in rows]
        if self.side is not None:
            cells = [_sides(cell)[self.side] for cell in cells]
        if self.suffix:
            cells = [
                c.strip().removesuffix(self.suffix) if isinstance(c, str) else c for c in cells
            ]
        return cells


def _sides(cell: Cell) -> Sequence[Cell]:
    return [*PLUS_MINUS.split(cell, maxsplit=1), ""] if isinstance(cell, str) else [cell, ""]


def find_sources(data: list[Row], labels: list[str], groups: list[str], width: int) -> list[Source]:
    sources = []
    for index in range(width):
        label, group = (names[index] if index < len(names) else "" for names in (labels, groups))
        cells = [row[index] if len(row) > index else "" for row in data]
        if not label and all(map(is_empty, cells)):
            continue
        title = excerpt(f"{group}: {label}" if group and label else label)
        meaning = interpret(label)
        parts: list[tuple[str, Meaning, int | None]] = [("", meaning, None)]
        paired = [_sides(cell)[0] for cell in cells if is_number(_sides(cell)[1])]
        spread = replace(meaning, spread=meaning.spread or "error")
        if any(map(is_number, paired)):
            parts = [("", replace(meaning, spread=None), 0), ("±", spread, 1)]
        elif paired:
            parts = [("", spread, 1)]
        for key_end, meaning, side in parts:
            shown = cells if side is None else [_sides(cell)[side] for cell in cells]
            first_cells = tuple(excerpt(cell, 24) for cell in shown[:5])
            column = Column(key=f"{index + 1}{key_end}", label=title, first_cells=first_cells)
            numbers = list(filter(is_number, shown))
            suffix, meaning = _unit_in_cells(numbers, label, meaning)
            sources.append(Source(index, column, meaning, bool(numbers), side, suffix))
    return sources


def _unit_in_cells(numbers: list[Cell], label: str, meaning: Meaning) -> tuple[str, Meaning]:
    """The unit written after most numbers, unless the label contradicts it."""
    suffixes = list(map(unit_suffix, numbers))
    if meaning.unit:
        return next((s for s in suffixes if s and parse_unit(s) == meaning.unit), ""), meaning
    if suffixes and (suffix := mode(suffixes)):
        return suffix, replace(interpret(f"{label} ({suffix})"), spread=meaning.spread)
    return "", meaning
