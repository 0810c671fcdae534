"""Spaces do not mark an empty cell, so a short row's cells go to the columns they are under."""

import itertools
from collections.abc import Sequence

from filmrig._errors import InputError, quote
from filmrig._tables.cells import Cell
from filmrig._tables.rows import SEARCHED_ROWS, Heading, Row

Span = tuple[int, int]


def column_spans(rows: Sequence[Row], lines: Sequence[str], heading: Heading) -> list[Span]:
    """Where each column lies along a line, or nothing if the columns do not line up."""
    width = heading.names.width
    table = [row for row in rows if row.line >= heading.names.line and not row.note][:SEARCHED_ROWS]
    full = [_spans(row.cells, lines[row.line - 1]) for row in table if len(row.cells) == width]
    if not full or not any("  " in lines[row.line - 1].expandtabs() for row in table):
        return []
    columns = [(min(s[i][0] for s in full), max(s[i][1] for s in full)) for i in range(width)]
    return columns if all(a[1] < b[0] for a, b in itertools.pairwise(columns)) else []


def placed(cells: Sequence[Cell], line: str, columns: Sequence[Span]) -> list[Cell] | None:
    """One cell for each column, or None unless each of `cells` is under a column of its own."""
    by_column = {}
    for cell, (start, end) in zip(cells, _spans(cells, line), strict=True):
        homes = [i for i, (left, right) in enumerate(columns) if start < right and end > left]
        if len(homes) != 1 or homes[0] in by_column:
            return None
        by_column[homes[0]] = cell
    return [by_column.get(i, "") for i in range(len(columns))]


def with_short_rows_placed(
    rows: list[Row], lines: Sequence[str], heading: Heading, place: str
) -> list[Row]:
    if heading.names.note:
        return rows
    width, columns = heading.names.width, column_spans(rows, lines, heading)
    result = []
    for row in rows:
        in_table = row.line > heading.names.line and not row.note
        if in_table and len(row.cells) < width and (row.numeric or row is heading.units):
            cells = placed(row.cells, lines[row.line - 1], columns)
            if cells is None:
                raise InputError(
                    f"{place}, line {row.line}: {quote(lines[row.line - 1].strip())} has "
                    f"{len(row.cells)} cells under {width} names, and spaces do not show which are "
                    "empty. Write - in each empty cell, or name another --delimiter."
                )
            row = Row(row.line, cells)
        result.append(row)
    return result


def _spans(cells: Sequence[Cell], line: str) -> list[Span]:
    text = line.expandtabs()
    spans, end = [], 0
    for cell in map(str, cells):
        start = text.find(cell, end)
        end = start + len(cell)
        spans.append((start, end))
    return spans
