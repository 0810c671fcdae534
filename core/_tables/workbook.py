"""Reading the rows of one sheet of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from filmrig._errors import InputError, listing, quote, suggest
from filmrig._reading import MEGABYTE
from filmrig._tables.cells import Cell, Percentage
from filmrig._tables.heading import find_heading
from filmrig._tables.rows import SEARCHED_ROWS, Row, starts_note

_UNPACKED_LIMIT = 200 * MEGABYTE
# What openpyxl lets through from a damaged workbook; XML errors are SyntaxErrors.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    OSError,
    SyntaxError,
    TypeError,
    ValueError,
)


def workbook_rows(
    content: bytes, path: str, sheet: str | None, most_cells: int
) -> tuple[list[Row], str]:
    """The rows that are not empty, and the name of the sheet that they come from."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _UNPACKED_LIMIT:
                raise InputError(
                    f"{path}: it unpacks to over {_UNPACKED_LIMIT // MEGABYTE} MB. "
                    "Save the sheet that you need as CSV."
                )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            name = _choose_sheet(values, path, sheet)
            place = f"{path}, sheet {quote(name)}"
            return list(_rows(values[name], formulas[name], place, most_cells)), name
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path}: this is not a whole xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None


def _choose_sheet(workbook: Any, path: str, wanted: str | None) -> str:
    names: list[str] = [sheet.title for sheet in workbook.worksheets]
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        raise InputError(f"{path}: there is no sheet {quote(wanted)}. {suggest(wanted, names)}")
    visible = [name for name in names if workbook[name].sheet_state == "visible"] or names
    samples = {name: _sample(workbook[name]) for name in visible}
    used = [name for name in visible if samples[name]]
    tables = [
        name
        for name in used
        if any(row.numeric for row in samples[name]) and find_heading(samples[name], None)
    ]
    if len(tables) > 1:
        raise InputError(
            f"{path}: the sheets {listing(tables)} hold tables. Choose one with --sheet."
        )
    return (tables or used or visible)[0]


def _sample(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    rows = (
        _row(line, cells) for line, cells in enumerate(sheet.iter_rows(max_row=SEARCHED_ROWS), 1)
    )
    return [row for row in rows if row.width]


def _rows(values: Any, formulas: Any, place: str, most_cells: int) -> Iterator[Row]:
    values.reset_dimensions()
    formulas.reset_dimensions()
    cell_count = 0
    for line, (cells, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        for cell, source in zip(cells, typed, strict=True):
            # A formula that gave "" is stored with the type "str", and is just a blank.
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"{place}, cell {source.coordinate}: its formula has never been calculated. "
                    "Open the workbook in a spreadsheet program and save it."
                )
        cell_count += len(cells)
        if cell_count > most_cells:
            raise InputError(f"{place}: there are over {most_cells:,} cells. Split the table.")
        row = _row(line, cells)
        if row.width:
            yield row


def _row(line: int, sources: Any) -> Row:
    cells = [_cell(source) for source in sources]
    first = cells[0] if cells else ""
    # A cell such as "#1" beside numbers labels a point; typed text has no other way to say so.
    is_label = re.fullmatch(r"#\S*", str(first)) and any(cell != "" for cell in cells[1:])
    if isinstance(first, str) and starts_note(first) and not is_label:
        return Row(line, [first[1:].strip(), *cells[1:]], note=True)
    return Row(line, cells)


def _cell(source: Any) -> Cell:
    value = source.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        shown_as = re.sub(r'"[^"]*"|\\.', "", source.number_format or "")
        return Percentage(value) if "%" in shown_as else float(value)
    if isinstance(value, datetime.datetime) and value.year == 1900:  # a time that has passed 24 h
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value).strip()
