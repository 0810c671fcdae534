"""From raw readings to engineering units, the same way live and afterwards."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from filmrig._arrays import Flags, Floats
from filmrig._errors import InputError, located, quote
from filmrig._units.conversion import convert
from filmrig.acquisition._channels import Channel
from filmrig.acquisition._rig import Rig
from filmrig.acquisition._store.records import Codes, ColumnInfo, Event, Quality, Readings

# Noise takes a reading at the end of its range a little beyond it.
_RANGE_MARGIN = 0.01


@dataclass(frozen=True)
class Curve:
    """A calibration. `to_value` also says which readings are outside its range."""

    reading_unit: str
    value_unit: str
    to_value: Callable[[Floats], tuple[Floats, Flags]]
    to_reading: Callable[[Floats], Floats]


# Makes a Curve from a calibration file's content and name. This package does not know the format.
CurveReader = Callable[[Any, str], Curve]
# Gives a channel's values at the given times.
Lookup = Callable[[str, Floats], Floats]


@dataclass(frozen=True)
class _Line:
    """A change of unit. It is worked out once, so that pint is not called while logging."""

    slope: float
    zero: float

    @classmethod
    def between(cls, from_unit: str, to_unit: str) -> "_Line":
        return cls(
            convert(1.0, from_unit, to_unit, difference=True), convert(0.0, from_unit, to_unit)
        )

    def __call__(self, values: Floats) -> Floats:
        return values * self.slope + self.zero

    def back(self, values: Floats) -> Floats:
        return (values - self.zero) / self.slope


class _ChannelConversion:
    def __init__(self, channel: Channel, curve: Curve, raw_unit: str) -> None:
        if bool(raw_unit) != bool(curve.reading_unit):
            ours, theirs = (unit or "no unit" for unit in (raw_unit, curve.reading_unit))
            raise InputError(f"it is read in {ours}, but calibrated in {theirs}. Give both a unit.")
        self.channel = channel
        self._curve = curve
        self._before = _Line.between(raw_unit, curve.reading_unit)
        self._after = _Line.between(curve.value_unit, channel.unit)

    def values(self, raw: Floats) -> tuple[Floats, Flags]:
        values, outside = self._curve.to_value(self._before(raw))
        values = self._after(values)
        low, high = self.channel.range
        margin = _RANGE_MARGIN * (high - low)
        return values, outside | (values < low - margin) | (values > high + margin)

    def raw(self, values: Floats) -> Floats:
        return self._before.back(self._curve.to_reading(self._after.back(values)))


class Conversion:
    """A rig's calibrations, tares and derived channels. A column that it does not name is kept."""

    def __init__(
        self, rig: Rig | None, read_curve: CurveReader, stored: Mapping[str, str] | None = None
    ) -> None:
        """`stored` gives the unit of each column of an existing run."""
        self._derived = dict(rig._derived) if rig else {}
        self._by_column: dict[str, _ChannelConversion] = {}
        for channel in rig._channels.values() if rig else ():
            assert rig is not None
            column = channel.name if channel.keys.instrument else channel.source
            with located(f"{rig._place}, channel {quote(channel.name)}"):
                if column in self._by_column:
                    raise InputError(
                        f"another channel has the source {quote(column)}. Make one derived."
                    )
                raw_unit = (stored or {}).get(column) or channel.raw_unit
                self._by_column[column] = _ChannelConversion(
                    channel, _curve(rig, channel, read_curve), raw_unit
                )
        kept = set(stored or ()) - set(self._by_column)
        if rig and (clashes := kept & set(rig.units)):
            raise InputError(
                f"{rig._place}: the run has a column {quote(min(clashes))} of its own. "
                "Give the channel another name."
            )

    @property
    def columns(self) -> list[str]:
        """The names of the raw columns that it converts."""
        return list(self._by_column)

    def raw_for(self, name: str, value: float) -> float:
        return float(self._by_column[name].raw(np.array([value]))[0])

    def calibrated(self, raw: Readings, tares: Sequence[Event]) -> Readings:
        """The same rows in engineering units, less the latest tare before each."""
        columns, values, quality = [], {}, {}
        for column in raw.stream.columns:
            conversion = self._by_column.get(column.name)
            renamed = (
                replace(column, name=conversion.channel.name, unit=conversion.channel.unit)
                if conversion
                else column
            )
            columns.append(column if column.text else renamed)
            if not column.text:
                values[renamed.name], quality[renamed.name] = self._column(raw, column.name, tares)
        return Readings(
            replace(raw.stream, columns=tuple(columns)), raw.time, values, quality, raw.texts
        )

    def _column(self, raw: Readings, name: str, tares: Sequence[Event]) -> tuple[Floats, Codes]:
        values, codes = raw.usable(name), raw.quality[name]
        conversion = self._by_column.get(name)
        if conversion:
            values, outside = conversion.values(values)
            codes = np.where(outside & (codes == Quality.OK), np.uint8(Quality.OUT_OF_RANGE), codes)
        if own := [tare for tare in tares if name in tare.data["raw"]]:
            zeros = np.array([tare.data["raw"][name] for tare in own], dtype=float)
            zeros = np.concatenate([[0.0], conversion.values(zeros)[0] if conversion else zeros])
            values = values - zeros[np.searchsorted([tare.time for tare in own], raw.time, "right")]
        return values, codes

    def with_derived(
        self, readings: Readings, elsewhere: Lookup, *, only: str | None = None
    ) -> Readings:
        """Add each derived channel, or `only` one, whose first channel is among these readings."""
        columns, values, quality = (
            list(readings.stream.columns),
            dict(readings.values),
            dict(readings.quality),
        )
        for derived in self._derived.values():
            names = derived.expression.names
            if names[0] not in values or only not in (None, derived.name):
                continue
            known = {
                name: values[name] if name in values else elsewhere(name, readings.time)
                for name in names
            }
            values[derived.name] = derived.expression(known)
            strained = np.any(
                [quality[name] == Quality.OUT_OF_RANGE for name in names if name in quality], axis=0
            )
            codes = np.where(
                np.isnan(values[derived.name]), Quality.MISSING, strained * Quality.OUT_OF_RANGE
            )
            quality[derived.name] = codes.astype(np.uint8)
            columns.append(ColumnInfo(derived.name, derived.unit))
        return Readings(
            replace(readings.stream, columns=tuple(columns)),
            readings.time,
            values,
            quality,
            readings.texts,
        )


def _curve(rig: Rig, channel: Channel, read_curve: CurveReader) -> Curve:
    if channel.calibration_file:
        return read_curve(rig._calibrations[channel.calibration_file], channel.calibration_file)
    line, unit = _Line(1.0, 0.0), channel.raw_unit
    if channel.two_points:
        (low_reading, low), (high_reading, high) = channel.two_points
        slope = (high - low) / (high_reading - low_reading)
        line, unit = _Line(slope, low - slope * low_reading), channel.unit
    return Curve(
        channel.raw_unit, unit, lambda raw: (line(raw), np.zeros(raw.shape, bool)), line.back
    )
