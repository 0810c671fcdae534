"""The table reader's limits and options, for readers that do not need pandas."""

from filmrig._errors import InputError, quote, suggest
from filmrig._reading import MEGABYTE

FILE_LIMIT = 50 * MEGABYTE
CELL_LIMIT = 5_000_000
COLUMN_LIMIT = 1000
LINE_LIMIT = 100_000

ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def refuse_old_workbook(start: bytes, place: str) -> None:
    if start.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{place}: this is an old or locked workbook. Save it as xlsx or CSV.")


def sign_named(what: str, given: str | None, signs: dict[str, str]) -> str | None:
    if given is None or given in signs.values():
        return given
    name = "tab" if given == "\\t" else given.casefold()
    if name not in signs:
        raise InputError(f"{quote(given)} is not a {what}. {suggest(given, signs)}")
    return signs[name]
