"""Recognising a file, and writing its run."""

import hashlib
import math
import os
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from filmrig._errors import InputError, counted, quote, suggest
from filmrig._reading import FilePath, read_start
from filmrig._tables.cells import DECIMAL_SIGNS
from filmrig._tables.delimited import DELIMITERS
from filmrig._tables.headers import join_header
from filmrig._tables.options import ZIP_MARK, refuse_old_workbook, sign_named
from filmrig.acquisition._importing.captures import is_capture, recognise_capture
from filmrig.acquisition._importing.labview import recognise_lvm
from filmrig.acquisition._importing.layout import Layout, Options
from filmrig.acquisition._importing.loggers import recognise_benchlink, recognise_toa5
from filmrig.acquisition._importing.rows import Columns, RowReader, line_count
from filmrig.acquisition._importing.sheets import recognise_sheet
from filmrig.acquisition._importing.stamps import DATE_ORDERS
from filmrig.acquisition._importing.tables import recognise_table
from filmrig.acquisition._importing.tdms import TDMS_MARK, TdmsReader
from filmrig.acquisition._importing.text_source import TextSource
from filmrig.acquisition._store.records import Event, Quality, Readings, Record
from filmrig.acquisition._store.writer import RunWriter, new_run, write_manifest

# Beyond this, a second pass over the file is not worth the wait.
_LARGEST_HASHED = 100_000_000
_PARSERS = min(os.cpu_count() or 1, 4)

Progress = Callable[[float], None]
# The first of these that knows the file reads it.
_RECOGNISERS = (recognise_lvm, recognise_toa5, recognise_benchlink)


@dataclass(frozen=True, kw_only=True)
class ImportSummary:
    """What was found. `flagged` counts each channel's flags; `skipped` counts lines by reason."""

    format: str
    rows: int
    channels: tuple[str, ...]
    other_columns: tuple[str, ...]
    time: str
    started: datetime | None
    flagged: Mapping[str, Mapping[str, int]]
    skipped: Mapping[str, int]
    remarks: tuple[str, ...]


@dataclass
class _Findings:
    """What a format's reader says of the file, once it has read all of it."""

    format: str = ""
    time: str = ""
    started: datetime | None = None
    header: str = ""
    skipped: dict[str, int] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def import_file(
    path: FilePath,
    out: FilePath,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    time: str | None = None,
    progress: Progress | None = None,
) -> ImportSummary:
    """Make the run `out` from a logger's file or a table. It appears whole or not at all.

    The first five options are those of `read_table`. `dates` is "dmy", "mdy" or "ymd". `time`
    names the column of times, with its unit if it has none, or is "none". `progress` is called
    with the fraction done.
    """
    file = Path(path)
    if dates is not None and dates.lower() not in DATE_ORDERS:
        raise InputError(f"{quote(dates)} is not an order of dates. {suggest(dates, DATE_ORDERS)}")
    options = Options(
        sign_named("delimiter", delimiter, DELIMITERS),
        sign_named("decimal sign", decimal, DECIMAL_SIGNS),
        header_line,
        dates and dates.lower(),
        time,
    )
    start, findings, report = read_start(file, 4), _Findings(), progress or (lambda _: None)
    if not file.is_file():
        raise InputError(f"{file}: this is a device or a pipe. To record from it, use filmrig log.")
    refuse_old_workbook(start, str(file))
    if start == TDMS_MARK:
        batches = _tdms_batches(file, findings, report)
    elif start == ZIP_MARK:
        batches = _sheet_batches(file, sheet, options, findings)
    else:
        batches = _text_batches(TextSource(file, encoding), options, findings, report)

    with new_run(Path(out)) as folder, ThreadPoolExecutor(2) as background:
        tally = _write(batches, RunWriter(folder), background)
        if not tally.channels:
            raise InputError(
                f"{file}: no column of numbers was found. Check that it is the right file."
            )
        summary = tally.summary(findings)
        source = {
            "file": file.name,
            "bytes": file.stat().st_size,
            "sha256": _sha256(file),
            "format": summary.format,
            "time": summary.time,
            "header": findings.header,
            "remarks": "\n".join(summary.remarks),
        }
        started = summary.started and summary.started.isoformat()
        write_manifest(folder, {"origin": "imported", "started": started, "source": source})
    return summary


def _sha256(path: Path) -> str | None:
    if path.stat().st_size > _LARGEST_HASHED:
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class _Tally:
    def __init__(self) -> None:
        self.rows: Counter[str] = Counter()
        self.channels: dict[str, Counter[str]] = defaultdict(Counter)
        self._others: dict[str, None] = {}
        self._last: dict[str, float] = {}
        self._backward = self._untimed = 0

    def add(self, readings: Readings) -> None:
        name = readings.stream.name
        self.rows[name] += len(readings)
        self._backward += int(
            np.sum(np.diff(readings.time, prepend=self._last.get(name, -math.inf)) < 0)
        )
        self._untimed += int(np.isnan(readings.time).sum())
        self._last[name] = readings.time[-1]
        for column in readings.stream.columns:
            if column.auxiliary:
                self._others[column.name] = None
                continue
            flags, codes = (
                self.channels[join_header(column.name, column.unit)],
                readings.quality[column.name],
            )
            if codes.any():
                flags.update(
                    {Quality(i).label: int(n) for i, n in enumerate(np.bincount(codes)) if i and n}
                )

    def summary(self, findings: _Findings) -> ImportSummary:
        rows, remarks = max(self.rows.values()), list(findings.remarks)
        if self._backward:
            remarks.append(
                f"The time goes backwards {counted(self._backward, 'time')}. Rows keep their order."
            )
        if 0 < self._untimed < self.rows.total():
            remarks.append(f"No time can be read in {counted(self._untimed, 'row')}.")
        for header, flags in self.channels.items():
            if rows > flags["overload"] >= rows / 2:
                remarks.append(
                    f"{quote(header)} is mostly overloaded, as an open sensor is. "
                    "Distrust its other values."
                )
        return ImportSummary(
            format=findings.format,
            rows=rows,
            channels=tuple(self.channels),
            other_columns=tuple(self._others),
            time=findings.time,
            started=findings.started,
            flagged={header: dict(flags) for header, flags in self.channels.items() if flags},
            skipped=findings.skipped,
            remarks=tuple(remarks),
        )


def _write(
    batches: Iterable[list[Record]], writer: RunWriter, background: ThreadPoolExecutor
) -> _Tally:
    """Write each batch while the next is being parsed."""
    tally = _Tally()
    writing: Future[None] | None = None
    syncing: Future[None] | None = None
    try:
        for records in batches:
            for record in records:
                if isinstance(record, Readings):
                    tally.add(record)
            _finish(writing)
            writing = background.submit(writer.write, records)
            # The disk works meanwhile, instead of all at the end.
            if syncing is None or syncing.done():
                _finish(syncing)
                syncing = background.submit(writer.sync)
        _finish(writing)
        _finish(syncing)
        writer.write([Event(math.nan, "stop", data={"rows": dict(writer.rows)})])
    finally:
        wait([job for job in (writing, syncing) if job])
        writer.close()
    return tally


def _finish(job: Future[None] | None) -> None:
    if job is not None:
        job.result()


def _text_batches(
    source: TextSource, options: Options, findings: _Findings, progress: Progress
) -> Iterator[list[Record]]:
    layout = _recognise(source, options)
    reader = RowReader(layout, source.path.name)
    findings.header = "\n".join(source.head[: layout.first_line - 1])
    # Arrow parses a few blocks ahead on other threads, and the rest is done here in order.
    ahead: deque[tuple[bytes, int, Future[Columns | None]]] = deque()
    with ThreadPoolExecutor(_PARSERS) as parsers:
        for block, line in _body(source, layout):
            ahead.append((block, line, parsers.submit(reader.regular_columns, block)))
            if len(ahead) > 2 * _PARSERS:
                block, line, parsed = ahead.popleft()
                yield list(reader.read(block, line, parsed.result()))
                progress(min(source.bytes_read / source.size, 0.99))
        for block, line, parsed in ahead:
            yield list(reader.read(block, line, parsed.result()))
    progress(1.0)
    if source.unended:
        findings.remarks.append(
            "The last line has no end. If the logger was cut off, so may it be."
        )
    _conclude(findings, layout, reader)


def _body(source: TextSource, layout: Layout) -> Iterator[tuple[bytes, int]]:
    """The blocks under the header, each with the number of its first line."""
    line = 1
    for block in source.blocks(quoted=layout.quoted):
        if line < layout.first_line:
            *header, block = block.split(b"\n", layout.first_line - line)
            line += len(header)
        if block:
            yield layout.rewrite(block.decode()).encode() if layout.rewrite else block, line
        line += line_count(block)


def _recognise(source: TextSource, options: Options) -> Layout:
    if not source.head:
        raise InputError(f"{source.path}: its first line has no end. Check that it is a table.")
    for recognise in () if options.header_line else _RECOGNISERS:
        if layout := recognise(source, options):
            return layout
    table = (
        None if is_capture(source) and not options.header_line else recognise_table(source, options)
    )
    return table or recognise_capture(source, options)


def _sheet_batches(
    file: Path, sheet: str | None, options: Options, findings: _Findings
) -> Iterator[list[Record]]:
    layout, rows = recognise_sheet(file, sheet, options)
    reader = RowReader(layout, file.name)
    yield list(reader.read_cells(rows))
    _conclude(findings, layout, reader)


def _tdms_batches(file: Path, findings: _Findings, progress: Progress) -> Iterator[list[Record]]:
    reader = TdmsReader(file)
    for readings in reader.read(progress):
        yield [readings]
    findings.format, findings.time = "NI TDMS", reader.time
    findings.started, findings.remarks = reader.started, reader.remarks


def _conclude(findings: _Findings, layout: Layout, reader: RowReader) -> None:
    clock = layout.groups[0].clock
    findings.format, findings.time, findings.started = (
        layout.format,
        clock.description,
        clock.started,
    )
    findings.remarks += layout.remarks
    if reader.thousands_example:
        findings.remarks.append(
            f"{quote(reader.thousands_example)} was read as thousands. If it is not, use --decimal."
        )
    findings.skipped = {
        f"{reason}, first on line {reader.first_skipped[reason]}": count
        for reason, count in reader.skipped.items()
    }
