"""Dates and times of day, as loggers really spell them, turned into seconds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from filmrig._arrays import Floats
from filmrig._errors import InputError, quote

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_GERMAN_MONTHS = {"mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
_DATE = r"(?P<a>\d{1,4}|[A-Za-z]{3,9})[-/. ](?P<b>\d{1,2}|[A-Za-z]{3,9}),?[-/. ](?P<c>\d{1,4})"
_CLOCK = (
    r"(?:(?P<day>\d+):)??(?P<hour>\d{1,5}):(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?)?"
    "[ \u202f\xa0]?"
    r"(?P<half>[AaPp]\.? ?[Mm]\.?)? ?(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?"
)
# Both Python's and Arrow's regular expressions take this.
_STAMP = rf"^\s*(?:{_DATE}(?:[T ,_]+|$))?(?:{_CLOCK})?\s*$"
_STAMP_PATTERN = re.compile(_STAMP, re.ASCII)
_DAY = 86_400


def stamp_kind(text: str) -> str | None:
    """ "date", "clock" or "both", or None if `text` is neither."""
    match = _STAMP_PATTERN.match(text)
    if match is None or not (match["a"] or match["hour"]):
        return None
    if match["a"] and not any(_valid_date(match, order) for order in DATE_ORDERS):
        return None
    return "both" if match["a"] and match["hour"] else "date" if match["a"] else "clock"


def _valid_date(match: re.Match[str], order: str) -> datetime | None:
    parts = dict(zip(order, (match["a"], match["b"], match["c"]), strict=True))
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    try:
        month = (
            int(parts["m"])
            if parts["m"].isdigit()
            else _MONTHS.index(_GERMAN_MONTHS.get(name := parts["m"][:3].lower(), name)) + 1
        )
        return datetime(int(_full_year(int(parts["y"]))), month, int(parts["d"]))
    except ValueError:
        return None


def _full_year(year: Any) -> Any:
    return year + (year < 70) * 2000 + ((year >= 70) & (year < 100)) * 1900


def date_order(stamps: Sequence[str], place: str) -> str | None:
    """The order of day, month and year, or None if that does not change any elapsed time."""
    matches = [match for text in stamps if (match := _STAMP_PATTERN.match(text)) and match["a"]]
    if not matches or re.fullmatch(r"\d{4}", matches[0]["a"]):
        return "ymd"
    readings = {order: [_valid_date(match, order) for match in matches] for order in DATE_ORDERS}
    fewest = min(dates.count(None) for dates in readings.values())
    dates = {
        order: sorted({date for date in found if date})
        for order, found in readings.items()
        if found.count(None) == fewest
    }
    if "dmy" in dates and ("." in matches[0][0][:3] or not matches[0]["b"].isdigit()):
        return "dmy"  # nobody writes it otherwise with dots or with the month's name in the middle
    first, *others = dates
    if all(dates[order] == dates[first] for order in others):
        return first
    if len(dates[first]) == 1:
        return None
    # A log with many rows a day has run for days rather than for months or years.
    short = [order for order, found in dates.items() if found[-1] - found[0] < timedelta(12)]
    if len(matches) > 2 * len(dates[first]) and len(short) == 1:
        return short[0]
    raise InputError(
        f"{place}: the day, month and year of {quote(matches[0][0])} could be in several orders. "
        f"Say which, with {' or '.join(f'--dates {order}' for order in dates)}."
    )


@dataclass
class StampReader:
    """Turns stamps into seconds from the first one, which is `started` if it has a date."""

    order: str
    started: datetime | None = None
    _origin: float | None = None
    _last_clock: float = 0.0
    _midnights: int = 0

    def seconds(self, stamps: Any) -> Floats:
        """NaN for a stamp that is blank or impossible. The stamps must come in the file's order."""
        whole, fraction, dated, zoned = _parse(stamps, self.order)
        known = np.flatnonzero(~np.isnan(whole))
        if len(known) == 0:
            return whole
        if not dated:
            # A time of day that falls by over twelve hours has passed midnight.
            steps = np.diff(whole[known], prepend=self._last_clock)
            midnights = self._midnights + np.cumsum(steps < -_DAY / 2)
            self._last_clock, self._midnights = whole[known[-1]], int(midnights[-1])
            whole[known] += _DAY * midnights
        if self._origin is None:
            self._origin = float(whole[known[0]])
            if dated:
                epoch = datetime(1970, 1, 1, tzinfo=UTC if zoned else None)
                self.started = epoch + timedelta(seconds=self._origin)
        return np.round(whole - self._origin + fraction, 9)


def _parse(stamps: Any, order: str) -> tuple[Floats, Floats, bool, bool]:
    """Whole seconds from 1970, their fractions, and whether there are dates and zones."""
    if order == "ymd" and stamps.null_count == 0:
        try:  # ten times as fast as the general way
            whole, part = np.divmod(
                pc.cast(stamps, pa.timestamp("ns")).cast(pa.int64()).to_numpy(), 10**9
            )
            return whole.astype(float), part / 1e9, True, False
        except pa.ArrowInvalid:
            pass
    parts = pc.extract_regex(stamps, _STAMP)

    def text(name: str) -> Any:
        return pc.fill_null(pc.struct_field(parts, name), "")

    def number(strings: Any, blank: str) -> Floats:
        filled = pc.if_else(pc.equal(strings, ""), blank, strings)
        return np.array(pc.cast(filled, pa.float64()).to_numpy())

    def looked_up(strings: Any, value_of: Any) -> Floats:
        encoded = pc.dictionary_encode(strings)
        values = np.array([value_of(word) for word in encoded.dictionary.to_pylist()], dtype=float)
        return np.asarray(values[encoded.indices.to_numpy()])

    dates = pc.binary_join_element_wise(
        text("a"), text("b"), text("c"), pa.scalar("/", stamps.type)
    )
    days = looked_up(dates, lambda date: _days(date, order))
    dated = bool(pc.any(pc.not_equal(text("a"), "")).as_py())
    hours, minutes = number(text("hour"), "0" if dated else "nan"), number(text("minute"), "0")
    seconds = number(text("second"), "0")
    half = looked_up(text("half"), lambda word: {"a": 0, "p": 12}.get(word[:1].lower(), -1))
    hours = np.where(half < 0, hours, hours % 12 + half)
    whole = hours * 3600 + minutes * 60 + seconds - looked_up(text("zone"), _zone_seconds)
    whole[(minutes > 59) | (seconds > 60) | (dated & (hours > 24))] = np.nan
    whole += _DAY * number(text("day"), "0")
    digits = text("fraction")
    fraction = number(digits, "0") / 10.0 ** pc.utf8_length(digits).to_numpy()
    zoned = bool(pc.any(pc.not_equal(text("zone"), "")).as_py())
    return whole + _DAY * days if dated else whole, fraction, dated, zoned


def _days(date: str, order: str) -> float:
    match = _STAMP_PATTERN.match(date)
    valid = _valid_date(match, order) if match and match["a"] else None
    return (valid - datetime(1970, 1, 1)).days if valid else np.nan


def _zone_seconds(zone: str) -> float:
    if zone[:1] not in ("+", "-"):
        return 0
    return int(zone[0] + "1") * (int(zone[1:3]) * 3600 + int(zone[3:].lstrip(":") or 0) * 60)


def read_stamp(text: str, order: str = "ymd") -> datetime | None:
    """One stamp with a date, to the microsecond."""
    reader = StampReader(order)
    (seconds,) = reader.seconds(pa.array([text]))
    return reader.started + timedelta(seconds=seconds) if reader.started else None
