"""A file's rows, before any is known to be a title, the header or data."""

from dataclasses import dataclass
from functools import cached_property

from filmrig._tables.cells import Cell, is_blank, is_error, parse_number

# The header is looked for among this many rows.
SEARCHED_ROWS = 500


@dataclass
class Row:
    """One row of a file. A `note` starts with `#`, which its first cell no longer has."""

    line: int
    cells: list[Cell]
    note: bool = False

    @cached_property
    def numeric(self) -> frozenset[int]:
        return frozenset(i for i, cell in enumerate(self.cells) if parse_number(cell))

    @cached_property
    def filled(self) -> frozenset[int]:
        return frozenset(i for i, cell in enumerate(self.cells) if not is_blank(cell))

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is not empty."""
        return next((i for i in range(len(self.cells), 0, -1) if self.cells[i - 1] != ""), 0)


@dataclass(frozen=True)
class Heading:
    """The row of names, and the row of units if there is one."""

    names: Row
    units: Row | None = None

    @property
    def last_line(self) -> int:
        return (self.units or self.names).line


def starts_note(first_cell: str) -> bool:
    return first_cell.startswith("#") and not is_error(first_cell)
