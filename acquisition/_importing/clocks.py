"""The ways in which a file tells the time of each row."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from filmrig._arrays import Floats
from filmrig._tables.cells import is_blank, parse_number
from filmrig.acquisition._importing.stamps import StampReader, stamp_kind

# Seconds from 1970 between these are a date; no test runs for thirty years.
_EPOCH_SECONDS = (1e9, 4e9)


class Clock:
    """A file with no times. `positions` are the columns that a clock reads."""

    positions: tuple[int, ...] = ()
    reads_text = False
    description = "none; rows are kept in order"

    def __init__(self, started: datetime | None = None) -> None:
        self.started = started

    def accepts(self, cells: Sequence[str]) -> bool:
        """Whether these cells could be those of a row of data."""
        return True

    def seconds(self, columns: Sequence[Any], rows: int) -> Floats:
        return np.full(rows, np.nan)

    def notice(self, cells: Sequence[str]) -> None:
        """Be told of a line that is not data."""


class NumberClock(Clock):
    """A column of elapsed time, or of time since 1970."""

    def __init__(
        self, position: int, scale: float, description: str, started: datetime | None = None
    ) -> None:
        super().__init__(started)
        self.positions = (position,)
        self.description = description
        self._scale = scale
        self._origin: float | None = None

    def accepts(self, cells: Sequence[str]) -> bool:
        cell = cells[self.positions[0]]
        return is_blank(cell) or parse_number(cell) is not None

    def seconds(self, columns: Sequence[Any], rows: int) -> Floats:
        seconds: Floats = columns[0] * self._scale
        if self._origin is None and not np.isnan(seconds).all():
            first = seconds[~np.isnan(seconds)][0]
            self._origin = (
                float(np.floor(first)) if _EPOCH_SECONDS[0] < first < _EPOCH_SECONDS[1] else 0.0
            )
            if self._origin:
                self.started = datetime.fromtimestamp(self._origin, UTC)
        return np.round(seconds - self._origin, 6) if self._origin else seconds


class StampClock(Clock):
    """A column of dates and times, or one of each. With no `order`, the date is left unknown."""

    reads_text = True

    def __init__(self, positions: tuple[int, ...], order: str | None, description: str) -> None:
        super().__init__()
        self.positions = positions
        self.description = description
        self._date_known = order is not None
        self._reader = StampReader(order or "dmy")

    def accepts(self, cells: Sequence[str]) -> bool:
        return all(not cells[i] or stamp_kind(cells[i]) for i in self.positions)

    def seconds(self, columns: Sequence[Any], rows: int) -> Floats:
        stamps = columns[0]
        if len(columns) > 1:
            # A spreadsheet gives its dates a time of midnight.
            dates = pc.replace_substring(stamps, "T00:00:00", "")
            stamps = pc.binary_join_element_wise(dates, columns[1], pa.scalar(" ", dates.type))
        seconds = self._reader.seconds(stamps)
        self.started = self._reader.started if self._date_known else None
        return seconds
