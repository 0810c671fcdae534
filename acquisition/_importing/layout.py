"""What was worked out about a text file, and the working out that all formats share."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from filmrig._errors import InputError, located, quote, suggest
from filmrig._tables.cells import is_blank, parse_number
from filmrig._tables.headers import name_key, split_header, unique_name
from filmrig._units.conversion import convert
from filmrig.acquisition._importing.clocks import Clock, NumberClock, StampClock
from filmrig.acquisition._importing.stamps import date_order, stamp_kind
from filmrig.acquisition._store.records import ColumnInfo

_TIME_NAME = re.compile(
    r"(elapsed|relative|rel|test)?_?(time(_?stamp)?|zeit|temps|seconds)?_?(s|sec|ms|us|min|h)?|millis"
)
_COUNTER_NAME = re.compile(r"record|scan|iteration|index|sample|row|no_?|#|alarm_.*")
_TEXT_NAME = re.compile(r"(comment|note|remark|label|event)s?")


@dataclass(frozen=True)
class Options:
    """What the user has settled."""

    delimiter: str | None = None
    decimal: str | None = None
    header_line: int | None = None
    dates: str | None = None
    time: str | None = None


@dataclass
class Group:
    """Columns, by their position in a row, that share a clock."""

    clock: Clock
    columns: dict[int, ColumnInfo]


@dataclass(kw_only=True)
class Layout:
    """Rows may stop short of `width` cells, down to `least_width`. `rewrite` keeps each line.

    With `strict`, a line with text in place of a number is noise as a whole.
    """

    format: str
    delimiter: str
    decimal: str
    first_line: int
    width: int
    least_width: int
    groups: list[Group]
    rewrite: Callable[[str], str] | None = None
    overloads: tuple[float, ...] = ()
    quoted: bool = True
    strict: bool = False
    remarks: list[str] = field(default_factory=list)

    def cells(self, line: str) -> list[str]:
        return split_line(line, self.delimiter)


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            return [
                cell.strip()
                for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            ]
        except csv.Error:
            pass
    return [cell.strip() for cell in line.split(delimiter)]


def column_of(rows: Sequence[Sequence[str]], position: int) -> list[str]:
    return [row[position] for row in rows if position < len(row) and not is_blank(row[position])]


def decimal_sign(
    rows: Sequence[Sequence[str]], delimiter: str, options: Options, place: str
) -> str:
    """A logger writes no thousands separators, so the sign that it uses is the decimal one."""
    if options.decimal:
        return options.decimal
    numbers = [number for row in rows for cell in row if (number := parse_number(cell))]
    proved = [number.decimal for number in numbers if number.decimal]
    if proved:
        return max(".,", key=proved.count)
    if not any(number.doubtful == "," for number in numbers):
        return "."
    if delimiter == ";":
        return ","
    doubtful = next(
        cell for row in rows for cell in row if (n := parse_number(cell)) and n.doubtful == ","
    )
    raise InputError(
        f"{place}: the comma in {quote(doubtful)} could mark decimals or thousands. "
        "Say which sign is the decimal one, with --decimal point or --decimal comma."
    )


def describe_columns(
    headers: dict[int, str], rows: Sequence[Sequence[str]], taken: set[str]
) -> dict[int, ColumnInfo]:
    """Name and type each column. One with neither a name nor a value is left out."""
    columns = {}
    for position, header in headers.items():
        cells = column_of(rows, position)
        name, unit = split_header(header) if header.endswith("]") else (header, "")
        if not name and not any(row[position] for row in rows if position < len(row)):
            continue
        key = name_key(name)
        numbers = sum(
            parse_number(cell) is not None or cell.lstrip("+-").lower() == "inf" for cell in cells
        )
        text = bool(_TEXT_NAME.fullmatch(key)) or (
            2 * numbers < len(cells) and not (unit and numbers)
        )
        name = unique_name(name or f"column {position + 1}", taken)
        auxiliary = text or key == "time" or bool(_COUNTER_NAME.fullmatch(key))
        columns[position] = ColumnInfo(name, unit, text, auxiliary)
    return columns


def reserved_names() -> set[str]:
    return {"time", "timestamp"}


def table_group(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    options: Options,
    place: str,
    remarks: list[str],
    started: datetime | None = None,
) -> Group:
    """One clock and the other columns, for rows sampled from both ends of the file."""
    clock = _find_clock(headers, rows, options, place, remarks, started)
    others = {i: header for i, header in enumerate(headers) if i not in clock.positions}
    return Group(clock, describe_columns(others, rows, reserved_names()))


def _find_clock(
    headers: Sequence[str],
    rows: Sequence[Sequence[str]],
    options: Options,
    place: str,
    remarks: list[str],
    started: datetime | None,
) -> Clock:
    named = [split_header(header or f"column {i + 1}") for i, header in enumerate(headers)]
    candidates = list(range(len(headers)))
    wanted, wanted_unit = split_header(options.time or "")
    if wanted.casefold() == "none":
        return Clock(started)
    if wanted:
        candidates = [i for i in candidates if name_key(named[i][0]) == name_key(wanted)][:1]
        if not candidates:
            raise InputError(
                f"{place}: there is no column {quote(wanted)}. "
                f"{suggest(wanted, [n for n, _ in named])}"
            )

    kinds = {i: _stamp_kind_of(column_of(rows, i)) for i in candidates}
    first_of = {kind: i for i, kind in reversed(kinds.items())}
    positions = next(
        (
            tuple(first_of[kind] for kind in way)
            for way in (("date", "clock"), ("both",), ("clock",), ("date",))
            if set(way) <= set(first_of)
        ),
        None,
    )
    if positions:
        stamps = column_of(rows, positions[0])
        order = options.dates or date_order(stamps, place)
        if order is None:
            remarks.append(
                f"{quote(stamps[0])} could have its day or its month first, so the date is left "
                "out. "
                "Elapsed times are unaffected. "
                "To keep the date, import with --dates dmy or --dates mdy."
            )
        names = " and ".join(quote(named[i][0]) for i in positions)
        return StampClock(positions, order, f"{names}, starting at {quote(stamps[0])}")

    for i in candidates:
        (name, unit), key = named[i], name_key(named[i][0])
        spelt = _TIME_NAME.fullmatch(key)
        is_time = (
            wanted
            or (spelt and (spelt[1] or spelt[2] or key == "millis"))
            or (key == "t" and unit in ("s", "ms", "min", "h"))
        )
        if is_time and any(parse_number(cell) for cell in column_of(rows, i)):
            unit = wanted_unit or unit or ("ms" if key == "millis" else (spelt and spelt[4]) or "")
            if not unit:
                remarks.append(
                    f"{quote(name)} has no unit and was taken as seconds. "
                    f'If not, use --time "{name} [ms]".'
                )
            with located(f"{place}, the time column {quote(name)}"):
                return NumberClock(
                    i, convert(1.0, unit or "s", "s"), f"{quote(name)}, in {unit or 's'}", started
                )
    if wanted:
        raise InputError(
            f"{place}: the column {quote(wanted)} holds no times. Name another with --time."
        )
    return Clock(started)


def _stamp_kind_of(cells: Sequence[str]) -> str | None:
    kinds = [stamp_kind(cell) for cell in cells[:200]]
    if 2 * kinds.count(None) >= len(kinds):
        return None
    if all(cell.endswith("T00:00:00") for cell in cells):
        return "date"
    return "both" if "both" in kinds else max(("date", "clock"), key=kinds.count)
