"""National Instruments TDMS files, read in pieces through npTDMS."""

import logging
import math
import mmap
import re
import struct
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from filmrig._arrays import Floats
from filmrig._errors import InputError, quote
from filmrig._tables.headers import unique_name
from filmrig._units.conversion import convert
from filmrig.acquisition._importing.clocks import Clock
from filmrig.acquisition._store.records import (
    TIME_NAMES,
    ColumnInfo,
    Readings,
    StreamInfo,
    flags_for,
)

TDMS_MARK = b"TDSm"

_START_PROPERTY = re.compile(rb"wf_start_time\x44\0\0\0(.{16})", re.DOTALL)
_VALUES_AT_ONCE = 2_000_000
# What npTDMS lets through from a damaged file.
_DAMAGE = (
    ValueError,
    LookupError,
    EOFError,
    struct.error,
    NotImplementedError,
    TypeError,
    MemoryError,
    OverflowError,
)


class _Remarks(logging.Handler):
    """npTDMS tells of a cut-off file or an unknown scaling only in its log."""

    def __init__(self, remarks: list[str]) -> None:
        super().__init__(logging.WARNING)
        self._remarks = remarks

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self._remarks:
            self._remarks.append(record.getMessage())


class TdmsReader:
    """Channels that share their timing form a stream. NI's scalings are applied."""

    def __init__(self, path: Path) -> None:
        self.started: datetime | None = None
        self.remarks: list[str] = []
        self.time = Clock.description
        self._path = path

    def read(self, progress: Callable[[float], None]) -> Iterator[Readings]:
        from nptdms import TdmsFile

        logger, handler = logging.getLogger("nptdms"), _Remarks(self.remarks)
        logger.addHandler(handler)
        try:
            with TdmsFile.open(self._path) as file:
                yield from self._streams(file, progress)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{self._path}: this TDMS file is damaged ({error!r}). Copy it again."
            ) from None
        finally:
            logger.removeHandler(handler)

    def _streams(self, file: Any, progress: Callable[[float], None]) -> Iterator[Readings]:
        channels = [
            channel for group in file.groups() for channel in group.channels() if len(channel)
        ]
        by_timing: dict[tuple[Any, ...], list[Any]] = defaultdict(list)
        for channel in channels:
            if channel.dtype.kind in "biufMOU":
                timing = [
                    channel.properties.get(f"wf_{key}")
                    for key in ("start_time", "start_offset", "increment")
                ]
                by_timing[channel.group_name, len(channel), *timing].append(channel)
            else:
                self.remarks.append(
                    f"{quote(channel.name)} holds {channel.dtype} values, and was left out."
                )
        starts = [_first_moment(members) for members in by_timing.values()]
        origin = min((start for start in starts if start is not None), default=None)
        if origin is not None:
            self.started = origin.astype("datetime64[us]").item().replace(tzinfo=UTC)
        if self._was_restarted(channels):
            self.started = None
            self.remarks.append(
                "Its start time changes from one segment to another, so the date is left out. "
                "Rows are timed as one unbroken recording, without any pauses."
            )
        several_groups = len({channel.group_name for channel in channels}) > 1
        taken, stream_names, done = set(TIME_NAMES), set[str](), 0
        for members in by_timing.values():
            clock = next((c for c in members if c.dtype.kind == "M" or _is_time(c)), None)
            columns = {c: _column(c, several_groups, taken) for c in members if c is not clock}
            stream = StreamInfo(
                unique_name(members[0].group_name or "data", stream_names), tuple(columns.values())
            )
            step = max(_VALUES_AT_ONCE // len(members), 1)
            for first in range(0, len(members[0]), step):
                data = {
                    column: channel.read_data(first, step) for channel, column in columns.items()
                }
                rows = min(step, len(members[0]) - first)
                values = {c.name: np.asarray(x, dtype=float) for c, x in data.items() if not c.text}
                yield Readings(
                    stream,
                    self._times(clock, members[0].properties, origin, first, rows),
                    values,
                    {name: flags_for(x) for name, x in values.items()},
                    {
                        c.name: pa.array(list(map(str, x)), pa.large_string())
                        for c, x in data.items()
                        if c.text
                    },
                )
                done += rows * len(members)
                progress(done / sum(map(len, channels)))

    def _seconds_in(self, unit: str) -> float:
        try:
            return convert(1.0, unit or "s", "s")
        except InputError:
            remark = f"X is in {quote(unit)}, not time, but is kept in the time column."
            self.remarks += [remark] * (remark not in self.remarks)
            return 1.0

    def _was_restarted(self, channels: list[Any]) -> bool:
        """npTDMS keeps only a channel's last start time, so the file is searched for others."""
        kept = {str(channel.properties.get("wf_start_time")) for channel in channels}
        with (
            self._path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
        ):
            return len(set(_START_PROPERTY.findall(content))) > len(kept)

    def _times(
        self, clock: Any, properties: dict[str, Any], origin: Any, first: int, rows: int
    ) -> Floats:
        second = np.timedelta64(1, "s")
        if clock is not None:
            self.time = quote(clock.name)
            values = clock.read_data(first, rows)
            return np.asarray(
                (values - origin) / second if clock.dtype.kind == "M" else values, dtype=float
            )
        if "wf_increment" not in properties:
            return np.full(rows, math.nan)
        self.time = "each waveform's start and increment"
        step = properties["wf_increment"] * self._seconds_in(
            str(properties.get("wf_xunit_string", ""))
        )
        start = _dated(properties.get("wf_start_time"))
        offset = properties.get("wf_start_offset", 0.0) + (
            0.0 if start is None else (start - origin) / second
        )
        times: Floats = offset + step * np.arange(first, first + rows)
        return np.round(times, 12)


def _dated(moment: Any) -> Any:
    """LabVIEW writes a relative time as a date in 1904."""
    return moment if isinstance(moment, np.datetime64) and moment > np.datetime64("1970") else None


def _first_moment(members: list[Any]) -> Any:
    stamps = next((channel for channel in members if channel.dtype.kind == "M"), None)
    return (
        stamps.read_data(0, 1)[0]
        if stamps is not None
        else _dated(members[0].properties.get("wf_start_time"))
    )


def _is_time(channel: Any) -> bool:
    in_seconds = channel.properties.get("unit_string", "s") in ("s", "")
    return bool(channel.name.casefold() == "time" and channel.dtype.kind == "f" and in_seconds)


def _column(channel: Any, with_group: bool, taken: set[str]) -> ColumnInfo:
    name = f"{channel.group_name}/{channel.name}" if with_group else channel.name
    text = channel.dtype.kind in "MOU"
    unit = str(channel.properties.get("unit_string", ""))
    return ColumnInfo(unique_name(name or "channel", taken), unit, text, text)
