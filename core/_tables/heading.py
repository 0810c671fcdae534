"""Finding the names and the units among a file's rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from filmrig._errors import InputError, quote
from filmrig._tables.cells import is_blank, parse_number
from filmrig._tables.headers import join_header, split_header
from filmrig._tables.rows import SEARCHED_ROWS, Heading, Row
from filmrig._units.syntax import looks_like_unit

_ROWS_AHEAD = 20


@dataclass
class _Block:
    """A possible heading, and the rows with numbers between it and the next."""

    heading: Heading
    rows: list[Row] = field(default_factory=list)

    def weight(self) -> float:
        # Rows such as "Gain,2.5" are more often settings than data.
        numbers = sum(0.25 if row.numeric == {1} else len(row.numeric) for row in self.rows)
        return numbers * (3 if _carries_units(self.heading) else 1)

    def goes_on_with(self, heading: Heading, row: Row) -> bool:
        """Whether `heading` is only a row without numbers in this table, or a repeated header."""
        numeric = frozenset().union(*(earlier.numeric for earlier in self.rows))
        alike = row.numeric <= numeric and heading.names.width <= self.heading.names.width
        settings_then_table = _carries_units(heading) and not _carries_units(self.heading)
        return alike and not settings_then_table


def find_heading(rows: Sequence[Row], header_line: int | None) -> Heading | None:
    """The heading with the most numbers under it; one that carries units is preferred."""
    if header_line is not None:
        at = next((i for i, row in enumerate(rows) if row.line == header_line), None)
        return None if at is None else _with_units(rows[at], rows[at + 1 : at + _ROWS_AHEAD])
    sample = rows[:SEARCHED_ROWS]
    plain = [row for row in sample if not row.note]
    if blocks := _blocks(plain):
        best = max(reversed(blocks), key=_Block.weight).heading
        return next(b.heading for b in blocks if b.heading.names.cells == best.names.cells)
    first_data = next((row for row in plain if row.numeric), None)
    if first_data is None:
        return max(map(Heading, plain), key=_standing, default=None)
    # numpy.savetxt writes its header as a note.
    notes = [row for row in sample if row.note and row.line < first_data.line][-2:]
    notes = [row for row in notes if row.width == first_data.width and not row.numeric]
    return _pick_heading(notes, plain) if notes else None


def _blocks(rows: Sequence[Row]) -> list[_Block]:
    blocks: list[_Block] = []
    texts: list[Row] = []
    for position, row in enumerate(rows):
        ahead = rows[position : position + _ROWS_AHEAD]
        if not row.numeric or (texts and _with_units(texts[-1], ahead).units):
            texts.append(row)
            continue
        if texts:
            heading = _pick_heading(texts, ahead)
            named = heading.names.filled
            # An unnamed first column is a row index, as pandas writes it.
            covers = len(named) >= max(
                2 * len(row.numeric - named - {0}), min(2, len(row.filled - ({0} - named)))
            )
            if covers and not (blocks and blocks[-1].goes_on_with(heading, row)):
                blocks.append(_Block(heading))
            texts = []
        if blocks:
            blocks[-1].rows.append(row)
    return blocks


def _pick_heading(texts: Sequence[Row], data: Sequence[Row]) -> Heading:
    """Choose the names among neighbouring rows of text: titles, names, units and labels."""
    headings: list[Heading] = []
    for position, row in enumerate(texts):
        if not (headings and headings[-1].units is row):
            following = [*texts[position + 1 : position + 2], *data[:_ROWS_AHEAD]]
            headings.append(_with_units(row, following))
    return max(reversed(headings), key=_standing)


def _standing(heading: Heading) -> tuple[bool, int]:
    names = len(heading.names.filled)
    return _carries_units(heading) and names > 1, names


def _with_units(names: Row, following: Sequence[Row]) -> Heading:
    if not following:
        return Heading(names)
    row, *data = following
    covers = len(row.filled - names.filled) <= len(row.filled) // 3
    near = row.line <= names.line + 2 and row.width <= names.width + 1
    return Heading(names, row if covers and near and _holds_units(row, names, data) else None)


def _holds_units(row: Row, names: Row, data: Sequence[Row]) -> bool:
    cells = {i: str(row.cells[i]) for i in row.filled if row.cells[i] not in ("1", 1.0)}
    if not cells:
        return not row.filled
    if any(parse_number(cell) for cell in cells.values()):
        return False
    known = {i for i, cell in cells.items() if looks_like_unit(cell) or cell[0] + cell[-1] == "[]"}
    # The label "A" or "P1" looks like a unit too, but it has no numbers under it.
    if not any(known & below.numeric for below in data):
        return False
    strictly = row.numeric or any(str(cell).endswith("]") for cell in names.cells)
    return len(known) == len(cells) if strictly else 2 * len(known) >= len(cells)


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
