"""Telling the rows of data from the other rows round them."""

import re
from collections.abc import Sequence

from filmrig._errors import InputError, warn
from filmrig._tables.rows import SEARCHED_ROWS, Heading, Row

SUMMARY = re.compile(r"(?i)(totals?|sum|mean|average|avg|median|st\.? ?d\.? ?(dev|ev)?\.?):?")
# These may well label test points, so they count only beside one of the above or among numbers.
_PERHAPS_SUMMARY = re.compile(r"(?i)((min|max)(imum)?|count|range|n|sd|rms):?")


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
    repeats = [_folded(row) for row in (heading.names, heading.units) if row]
    below = [
        row
        for row in rows
        if row.line > heading.last_line and (row.numeric or _folded(row) not in repeats)
    ]
    data = [row for row in below if not row.note]
    if not data:
        return data
    sample = data[:SEARCHED_ROWS]
    first = min(heading.names.filled, default=0)
    numbered = sum(first in row.numeric for row in sample) * 2 >= len(sample)
    labelled = [row for row in data if first in row.filled - row.numeric]
    totals = [row for row in labelled if SUMMARY.fullmatch(str(row.cells[first]))]
    if totals or numbered:
        totals += [row for row in labelled if _PERHAPS_SUMMARY.fullmatch(str(row.cells[first]))]
    skipped = {row.line for row in totals} if len(totals) < len(data) else set()
    if numbered and len(heading.names.filled) > 1:
        skipped |= {row.line for row in labelled if _is_caption(row, first)}
    skipped |= {row.line for row in below if row.note and row.numeric & sample[0].numeric}
    if skipped:
        lines = ", ".join(map(str, sorted(skipped)[:10])) + (
            " and more" if len(skipped) > 10 else ""
        )
        warn(f"{place}, line {lines}: left out as a note, a caption or a total.")
    return [row for row in data if row.line not in skipped]


def _folded(row: Row) -> list[str]:
    return [str(cell).casefold() for cell in row.cells[: row.width]]


def _is_caption(row: Row, first: int) -> bool:
    return (
        row.width == first + 1
        and row.filled == {first}
        and not re.search(r"[0-9]\W+[0-9]|^[0-9.+-]", str(row.cells[first]))
    )
