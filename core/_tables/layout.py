"""Finding the header, the units and the data among a file's rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from filmrig._errors import InputError, quote, warn
from filmrig._tables.cells import Cell, is_blank, is_error, parse_number
from filmrig._tables.headers import join_header, split_header
from filmrig._units.syntax import looks_like_unit

# The header is looked for among this many rows.
SEARCHED_ROWS = 500
# So that a one-row table with units wins over a longer list of settings above it.
_UNITS_WEIGHT = 20

_SUMMARY = re.compile(
    r"(?i)(totals?|sum|mean|average|avg|median|st\.? ?d\.? ?(dev|ev)?\.?|(min|max)(imum)?):?"
)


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


def find_heading(rows: Sequence[Row], header_line: int | None) -> Heading | None:
    """The heading with the most numbers under it; one that carries units is preferred."""
    if header_line is not None:
        at = next((i for i, row in enumerate(rows) if row.line == header_line), None)
        return None if at is None else _with_units(rows[at], rows[at + 1 : at + 2])
    sample = rows[:SEARCHED_ROWS]
    plain = [row for row in sample if not row.note]
    blocks = _blocks(plain)
    if blocks:
        best, _ = max(blocks, key=lambda b: b[1] * (_UNITS_WEIGHT if _carries_units(b[0]) else 1))
        # A header repeated further down continues the same table.
        return next(heading for heading, _ in blocks if heading.names.cells == best.names.cells)
    first_data = next((row for row in plain if row.numeric), None)
    if first_data is None:
        return _pick_heading(plain, prefer_last=False) if plain else None
    # numpy.savetxt writes its header as a note.
    notes = [row for row in sample if row.note and row.line < first_data.line][-2:]
    notes = [row for row in notes if row.width == first_data.width and not row.numeric]
    return _pick_heading(notes, prefer_last=True) if notes else None


def _blocks(rows: Sequence[Row]) -> list[tuple[Heading, int]]:
    """Each possible heading, with the count of numbers between it and the next."""
    blocks: list[tuple[Heading, int]] = []
    texts: list[Row] = []
    for row in rows:
        if not row.numeric or (texts and _is_units_row(row)):
            texts.append(row)
            continue
        if texts:
            heading = _pick_heading(texts, prefer_last=True)
            named = heading.names.filled
            # An unnamed first column is a row index, as pandas writes it.
            if len(named) >= max(2 * len(row.numeric - named - {0}), min(2, len(row.filled))):
                blocks.append((heading, 0))
            texts = []
        if blocks:
            blocks[-1] = (blocks[-1][0], blocks[-1][1] + len(row.numeric))
    return blocks


def _pick_heading(texts: Sequence[Row], *, prefer_last: bool) -> Heading:
    """Choose the names among neighbouring rows of text: titles, names, units and labels."""
    headings: list[Heading] = []
    for position, row in enumerate(texts):
        if not (headings and headings[-1].units is row):
            headings.append(_with_units(row, texts[position + 1 : position + 2]))
    return max(
        reversed(headings) if prefer_last else headings,
        key=lambda h: (_carries_units(h) and len(h.names.filled) > 1, len(h.names.filled)),
    )


def _with_units(names: Row, following: Sequence[Row]) -> Heading:
    for row in following:
        has_own = any(str(cell).endswith("]") for cell in names.cells)
        covers = (
            len(row.filled - names.filled) <= len(row.filled) // 3 and row.width <= names.width + 1
        )
        if covers and row.line <= names.line + 2 and _is_units_row(row, strictly=has_own):
            return Heading(names, row)
    return Heading(names)


def _is_units_row(row: Row, *, strictly: bool = False) -> bool:
    cells = [str(row.cells[i]) for i in row.filled if row.cells[i] not in ("1", 1.0)]
    if not cells:
        return not row.filled
    if any(parse_number(cell) for cell in cells):
        return False
    known = sum(looks_like_unit(cell) or cell[0] + cell[-1] == "[]" for cell in cells)
    return known == len(cells) if strictly or row.numeric else known * 2 >= len(cells)


def _is_bracketed(cell: str) -> bool:
    return cell[:1] + cell[-1:] in ("[]", "()") and not split_header(cell)[0]


def _carries_units(heading: Heading) -> bool:
    units = [split_header(cell)[1] for cell in heading.names.cells]
    has_units_row = heading.units is not None and bool(heading.units.filled)
    return has_units_row or any(unit and looks_like_unit(unit) for unit in units)


def headers_of(heading: Heading, place: str) -> list[str]:
    """One `name [unit]` for each cell of the names row; "" where there is no name."""
    units = heading.units.cells if heading.units else []
    headers = []
    for position, cell in enumerate(heading.names.cells):
        text = f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.split())
        name, unit = split_header(text)
        below = units[position] if position < len(units) else ""
        below = "" if is_blank(below) or below in ("1", 1.0) else str(below)
        below = below[1:-1].strip() if _is_bracketed(below) else below
        if not name or (text.endswith(")") and not looks_like_unit(unit)):
            name, unit = text, ""
        if unit and below and unit.casefold() != below.casefold():
            raise InputError(
                f"{place}, line {heading.last_line}: the column {quote(text)} has a second unit, "
                f"{quote(below)}, under it. Remove one of them."
            )
        headers.append(join_header(name, unit or below) if name else "")
    return headers


def check_nothing_skipped(rows: Sequence[Row], heading: Heading, place: str) -> None:
    """Refuse to take a row for a title when it looks like the data further down."""
    data = next((r for r in rows if r.line > heading.last_line and not r.note and r.numeric), None)
    for row in rows:
        if row.line >= heading.names.line or data is None:
            return
        if (
            not row.note
            and row.numeric == data.numeric
            and (0 in row.numeric or len(row.numeric) > 1)
        ):
            raise InputError(
                f"{place}, line {row.line}: there are numbers above the header on line "
                f"{heading.names.line}. Keep one table to a file, or name the header's line "
                "with --header-line."
            )


def data_rows(rows: Sequence[Row], heading: Heading, place: str) -> list[Row]:
    """The rows under the heading, without notes, repeated headers, captions and totals."""
    repeats = [heading.names.cells, heading.units.cells if heading.units else None]
    below = [row for row in rows if row.line > heading.last_line and row.cells not in repeats]
    data = [row for row in below if not row.note]
    if not data:
        return data
    # Captions and totals show as text in a column of numbers.
    sample = data[:SEARCHED_ROWS]
    first = min(heading.names.filled, default=0)
    numbered = sum(first in row.numeric for row in sample) * 2 >= len(sample)
    skipped = [
        row for row in below if row.note and len(row.numeric) > max(1, heading.names.width // 2)
    ]
    while len(data) > 1 and _is_total(data[-1], numbered):
        skipped.append(data.pop())
    if numbered and len(heading.names.filled) > 1:
        skipped += [row for row in data if _is_caption(row, first)]
        data = [row for row in data if not _is_caption(row, first)]
    if skipped:
        lines = ", ".join(str(line) for line in sorted(row.line for row in skipped)[:10])
        warn(f"{place}, line {lines}: left out as a note, a caption or a total.")
    return data


def _is_total(row: Row, numbered: bool) -> bool:
    label = _SUMMARY.fullmatch(str(row.cells[min(row.filled, default=0)]))
    # "min" and "max" may well label test points.
    return label is not None and (numbered or not label[3])


def _is_caption(row: Row, first: int) -> bool:
    return (
        row.width == first + 1
        and row.filled == {first}
        and not re.search(r"[0-9]\W+[0-9]|^[0-9.+-]", str(row.cells[first]))
    )
