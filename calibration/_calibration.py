"""A sensor's calibration: reading = f(reference), and back again with uncertainty."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from filmrig._arrays import Flags, Floats
from filmrig._errors import InputError, counted, located, quote, warn
from filmrig._tables.cells import OVERLOAD
from filmrig._tables.columns import Column, find_column, require_column, source_of
from filmrig._tables.headers import join_header, split_header
from filmrig._units.conversion import convert
from filmrig.calibration._polynomial import ScaledPolynomial, fit_polynomial

HIGHEST_DEGREE = 12
# Beyond these sizes a twelfth power, squared for the covariance, is no longer a float.
_LARGEST_POWER = 1e140


@dataclass(frozen=True, eq=False)
class CalibratedValues:
    """Readings turned into the reference's unit, with standard uncertainties.

    `random` comes from each reading's own scatter, and averages away. The curve's error does not:
    the covariance that it gives the values is `shared_effects @ shared_effects.T`.
    """

    values: Floats
    unit: str
    random: Floats
    shared_effects: Floats
    extrapolated: Flags

    @property
    def shared(self) -> Floats:
        return np.asarray(np.linalg.norm(self.shared_effects, axis=-1))

    @property
    def uncertainty(self) -> Floats:
        return np.asarray(np.hypot(self.random, self.shared))


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration:
    """reading = f(reference), in the table's own units. See `calibrate`, `load_calibration`."""

    reference: str
    reference_unit: str
    reading: str
    reading_unit: str
    references: Floats
    readings: Floats
    source: str
    source_sha256: str
    _curve: ScaledPolynomial

    @property
    def degree(self) -> int:
        return self._curve.degree

    @property
    def coefficients(self) -> Floats:
        """The constant first."""
        return self._curve.in_powers_of_x()[0]

    @property
    def covariance(self) -> Floats:
        return self._curve.in_powers_of_x()[1]

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @cached_property
    def residuals(self) -> Floats:
        """Each reading less the curve."""
        return self.readings - self._curve(self.references)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.references) - self.degree - 1

    @property
    def residual_standard_deviation(self) -> float:
        return float(np.linalg.norm(self.residuals)) / math.sqrt(self.degrees_of_freedom)

    @property
    def reference_range(self) -> tuple[float, float]:
        return float(self.references.min()), float(self.references.max())

    @property
    def monotonic(self) -> bool:
        """Whether each reading in the calibrated range means one value."""
        low, high = self.reference_range
        ends = self._curve(np.array([low, high]))
        if abs(ends[1] - ends[0]) <= 1e-12 * abs(self.readings).max():
            return False
        return not any(low <= turn <= high for turn in self._curve.turning_points())

    def reading_at(self, references: ArrayLike) -> Floats:
        return self._curve(np.asarray(references, dtype=np.float64))

    def invert(self, readings: ArrayLike) -> CalibratedValues:
        """Turn single readings, in `reading_unit`, into values of the reference."""
        if not self.monotonic:
            raise InputError(
                f"the calibration of {quote(self.reading)} is flat or turns back within its range, "
                "so a reading does not give one value. Calibrate again with a lower degree."
            )
        values, extrapolated = values_of(
            self, np.atleast_1d(np.asarray(readings, dtype=np.float64))
        )
        slope = self._curve.slope(values)
        return CalibratedValues(
            values=values,
            unit=self.reference_unit,
            random=self.residual_standard_deviation / abs(slope),
            shared_effects=-self._curve.errors(values) / slope[..., None],
            extrapolated=extrapolated,
        )

    def apply(
        self, table: pd.DataFrame, *, reading: str | None = None, name: str | None = None
    ) -> pd.DataFrame:
        """A copy of `table` with its raw column `reading` calibrated as the column `name`.

        Both default to the names in the calibration. `u_random.NAME` and `u_shared.NAME` hold the
        standard uncertainties, and `extrapolated.NAME` marks readings outside the range.
        """
        if name and split_header(name)[1]:
            raise InputError(
                f"{quote(name)} has a unit. Leave it out: the calibration sets the unit."
            )
        name = name or self.reference
        calibrated = invert_column(self, require_column(table, reading or self.reading))
        added = {
            name: calibrated.values,
            f"u_random.{name}": calibrated.random,
            f"u_shared.{name}": calibrated.shared,
        }
        result = table.copy()
        for new_name in (*added, f"extrapolated.{name}"):
            taken = find_column(table, new_name)
            if taken and (taken.name == new_name or len(new_name) > 2):  # T and t are two things
                raise InputError(f"{taken.place}: it would be overwritten. Choose another --name.")
        for new_name, values in added.items():
            result[join_header(new_name, self.reference_unit)] = values
        result[f"extrapolated.{name}"] = calibrated.extrapolated
        return result


def values_of(calibration: Calibration, readings: Floats) -> tuple[Floats, Flags]:
    """The values without their uncertainty, and which readings are outside the range."""
    values = calibration._curve.inverse(np.where(abs(readings) < OVERLOAD, readings, math.nan))
    ends = calibration.reading_at(calibration.reference_range)
    # Noise alone puts half the readings at the range's very end outside it.
    margin = 3 * calibration.residual_standard_deviation + 1e-9 * np.ptp(ends)
    return values, (readings < ends.min() - margin) | (readings > ends.max() + margin)


def invert_column(calibration: Calibration, column: Column) -> CalibratedValues:
    raw = column.readings()
    with located(column.place):
        if column.unit != calibration.reading_unit:
            if not (column.unit and calibration.reading_unit):
                theirs, ours = (
                    unit or "no unit" for unit in (calibration.reading_unit, column.unit)
                )
                raise InputError(
                    f"the calibration's readings are in {theirs}, and these are in {ours}. "
                    "Give both headers a unit."
                )
            raw = np.asarray(convert(raw, column.unit, calibration.reading_unit))
        calibrated = calibration.invert(raw)
    if calibrated.extrapolated.any():
        lost = int(np.sum(calibrated.extrapolated & np.isnan(calibrated.values)))
        warn(
            f"{column.cell_place(int(calibrated.extrapolated.argmax()))}: outside the calibrated "
            f"range ({counted(int(calibrated.extrapolated.sum()), 'such reading')}"
            + (f"; {lost} too far out to give a value)." if lost else ").")
        )
    return calibrated


def calibrate(table: pd.DataFrame, *, reference: str, reading: str, degree: int = 1) -> Calibration:
    """Fit reading = f(reference) by least squares, taking the reference as exact.

    `reference` and `reading` name columns, without their units and in any letter case.
    """
    if not 1 <= degree <= HIGHEST_DEGREE:
        raise InputError(f"the degree must be from 1 to {HIGHEST_DEGREE}, not {degree}.")
    references, readings = require_column(table, reference), require_column(table, reading)
    if references.position == readings.position:
        raise InputError(
            f"{references.place}: it is both the reference and the reading. Name two columns."
        )
    x, y = _complete_pairs(references, readings)
    with located(source_of(table)):
        _check_points(x, y, degree)
        curve = fit_polynomial(x, y, degree)
    calibration = Calibration(
        reference=references.name,
        reference_unit=references.unit,
        reading=readings.name,
        reading_unit=readings.unit,
        references=x,
        readings=y,
        source=source_of(table),
        source_sha256=str(table.attrs.get("sha256", "")),
        _curve=curve,
    )
    if not calibration.monotonic:
        warn(
            f"{source_of(table)}: the curve is flat or turns back within its range, so it cannot "
            "be applied to readings. Try a lower degree."
        )
    return calibration


def _complete_pairs(references: Column, readings: Column) -> tuple[Floats, Floats]:
    x, y = references.numbers(), readings.numbers()
    for column, values, partner in ((references, x, y), (readings, y, x)):
        if (blanks := np.isnan(values) & ~np.isnan(partner)).any():
            warn(
                f"{column.cell_place(int(blanks.argmax()))}: the cell is blank, so its row was "
                f"left out ({counted(int(blanks.sum()), 'such row')})."
            )
    complete = ~np.isnan(x) & ~np.isnan(y)
    return x[complete], y[complete]


def _check_points(x: Floats, y: Floats, degree: int) -> None:
    levels = len(np.unique(x))
    if len(x) < degree + 2 or levels <= degree:
        raise InputError(
            f"a curve of degree {degree} and its uncertainty need {degree + 2} points at "
            f"{degree + 1} different reference values, but there are {len(x)} at {levels}. "
            "Add points" + (", or lower --degree." if degree > 1 else ".")
        )
    if np.ptp(y) == 0:
        raise InputError("every reading is the same. Check the sensor and the column's name.")
    if abs(math.log(np.ptp(x))) * degree > math.log(_LARGEST_POWER):
        raise InputError(
            "the reference values are too large or small for this degree. Change their unit."
        )
