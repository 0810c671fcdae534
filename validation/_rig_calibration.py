"""Joining a rig's raw readings to its calibrations, for recording, checking and reading runs."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from filmrig._arrays import Flags, Floats
from filmrig._errors import InputError, counted, listing, quote, warn
from filmrig._reading import FilePath
from filmrig.acquisition._checking import check
from filmrig.acquisition._conversion import Conversion, Curve
from filmrig.acquisition._frames import as_run, frame_of, interpolate
from filmrig.acquisition._recorder import Recorder
from filmrig.acquisition._rig import RigSource, as_rig, rig_from_snapshot
from filmrig.acquisition._store.records import Quality, Readings
from filmrig.acquisition._store.run import Run
from filmrig.calibration._calibration import values_of
from filmrig.calibration._storage import calibration_from


def read_curve(document: Any, name: str) -> Curve:
    calibration = calibration_from(document, name)
    calibration.invert([])  # a curve that turns back is refused now, not during the run

    def to_value(readings: Floats) -> tuple[Floats, Flags]:
        return values_of(calibration, readings)

    return Curve(
        calibration.reading_unit, calibration.reference_unit, to_value, calibration.reading_at
    )


def record(rig: RigSource, out: FilePath, *, triggered: bool = False) -> Recorder:
    """A recorder that logs `rig` to the new run `out` for as long as its `with` block lasts.

    With `triggered`, polled instruments are read at each `scan()` instead of at their rates.
    """
    rig = as_rig(rig)
    return Recorder(rig, Path(out), Conversion(rig, read_curve), triggered=triggered)


def check_rig(rig: RigSource) -> pd.DataFrame:
    """One reading from each channel, raw and calibrated, with a `status` of "ok" or the fault."""
    rig = as_rig(rig)
    return check(rig, Conversion(rig, read_curve))


def read_calibrated_run(
    run: Run | FilePath,
    *,
    rig: RigSource | None = None,
    tare: bool = True,
    align: str | None = None,
    quality: bool = False,
) -> pd.DataFrame:
    """A run in engineering units, tared and with its derived channels.

    It uses the rig and calibrations saved in the run, or else `rig`. `tare=False` undoes the tares.
    The other options are those of `filmrig.acquisition.read_run`.
    """
    run = as_run(run)
    streams = calibrated_streams(run, rig, tare=tare)
    warn_of_range(streams)
    return frame_of(streams, run.started, align=align, quality=quality)


def calibrated_streams(
    run: Run, other_rig: RigSource | None, last: float | None = None, *, tare: bool = True
) -> list[Readings]:
    rig = None if other_rig is None else as_rig(other_rig)
    if rig is None and "rig" in run.snapshot:
        rig = rig_from_snapshot(run.snapshot["rig"], f"the rig saved in {run.path}")
    stored = {column.name: column.unit for stream in run._streams for column in stream.columns}
    conversion = Conversion(rig, read_curve, stored)
    if other_rig is not None:
        absent = [name for name in conversion.columns if name not in stored]
        if len(absent) == len(conversion.columns):
            raise InputError(
                f"{run.path} has none of the rig's channels. It has {listing(stored)}."
            )
        if absent:
            warn(f"{run.path} has no readings of {listing(absent)}.")
    tares = [event for event in run._events if tare and event.kind == "tare"]
    streams = [conversion.calibrated(readings, tares) for readings in run._readings(last)]

    def elsewhere(name: str, times: Floats) -> Floats:
        for readings in streams:
            if name in readings.values:
                return interpolate(readings.time, readings.values[name], times)
        return np.full(len(times), np.nan)

    # One at a time, because a derived channel may need one that belongs to another stream.
    for name in rig._derived if rig else ():
        streams = [conversion.with_derived(readings, elsewhere, only=name) for readings in streams]
    return streams


def warn_of_range(streams: list[Readings]) -> None:
    for readings in streams:
        for name, codes in readings.quality.items():
            if outside := int(np.sum(codes == Quality.OUT_OF_RANGE)):
                warn(
                    f"{quote(name)} is outside its range or its calibration in "
                    f"{counted(outside, 'reading')}."
                )
