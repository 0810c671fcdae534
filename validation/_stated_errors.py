"""The uncertainty of a study's inputs and measurements: stated, tabled or calibrated."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from filmrig._arrays import Floats
from filmrig._errors import InputError, located, quote, warn
from filmrig._tables.columns import columns_of, find_column
from filmrig._tables.headers import name_key
from filmrig._units.conversion import Unit, convert, split_quantity
from filmrig.calibration._calibration import CalibratedValues, Calibration
from filmrig.calibration._uncertainty import ErrorSource
from filmrig.models._points import Points
from filmrig.validation._observed import UNCERTAINTY_PREFIXES, Observed, study_name
from filmrig.validation._study_file import UncertaintyEntry


@dataclass(frozen=True, eq=False)
class AppliedCalibration:
    target: str
    raw_header: str
    file: str
    calibration: Calibration
    values: CalibratedValues


@dataclass(frozen=True, eq=False)
class StatedError:
    """An error in `target`, an input or a `measured.` column, in that one's own unit."""

    target: str
    unit: str
    source: ErrorSource
    basis: str


@dataclass(frozen=True, eq=False)
class _Target:
    name: str
    values: Floats
    unit: Unit
    varies: bool


def stated_errors(
    points: Points,
    observed: Sequence[Observed],
    calibrations: Sequence[AppliedCalibration],
    entries: Mapping[str, UncertaintyEntry],
    place: str,
) -> list[StatedError]:
    targets = _targets(points, observed)
    errors = [error for applied in calibrations for error in _from_calibration(applied)]
    for target in targets.values():
        errors += _from_columns(points, target)
    _warn_of_unused_columns(points, targets)
    for key, entry in entries.items():
        with located(f"{place}, uncertainty.{key}"):
            name = study_name(points.case.model, key)
            if name in targets:
                errors += _from_entry(targets[name], entry)
            elif not (name.startswith("measured.") and find_column(points.table, name)):
                raise InputError(
                    "it has no stated number to be uncertain about. Set it under [inputs]."
                )
    return [error for error in errors if error.target in targets]


def _warn_of_unused_columns(points: Points, targets: Mapping[str, _Target]) -> None:
    used = {name_key(f"{prefix}.{name}") for prefix in UNCERTAINTY_PREFIXES for name in targets}
    for column in columns_of(points.table):
        key = name_key(column.name)
        if key.startswith(UNCERTAINTY_PREFIXES) and key not in used:
            warn(
                f"{column.place}: it belongs to no input or compared measurement, so it is not "
                'used. Head it like "u_random.clearance" or "u_random.measured.load".'
            )


def _targets(points: Points, observed: Sequence[Observed]) -> dict[str, _Target]:
    targets = [
        _Target(name, np.full(len(points), setting.value), setting.unit, varies=False)
        for name, setting in points.case_settings().items()
        if not isinstance(setting.value, str)
    ]
    targets += [
        _Target(name, column.column.numbers(), column.unit, varies=True)
        for name, column in points.columns.items()
        if column.spec.kind == "quantity"
    ]
    targets += [_Target(o.column_name, o.measured, o.unit, varies=True) for o in observed]
    return {target.name: target for target in targets}


def _from_calibration(applied: AppliedCalibration) -> list[StatedError]:
    freedom = applied.calibration.degrees_of_freedom
    scatter = np.nan_to_num(applied.values.random)[:, None]
    curve = np.nan_to_num(applied.values.shared_effects)
    # The curve is named by its file, so that two columns read through it share its error.
    return [
        StatedError(
            applied.target,
            applied.values.unit,
            ErrorSource(f"{applied.target}: scatter of a reading", False, scatter, freedom),
            f"The residuals of {applied.file}.",
        ),
        StatedError(
            applied.target,
            applied.values.unit,
            ErrorSource(f"{applied.file}: calibration curve", True, curve, freedom),
            f"The covariance of {applied.file}.",
        ),
    ]


def _from_columns(points: Points, target: _Target) -> list[StatedError]:
    errors = []
    for kind in ("random", "shared"):
        column = find_column(points.table, f"u_{kind}.{target.name}")
        if column is None:
            continue
        given = column.numbers()
        if (faults := ~(given >= 0) & ~np.isnan(target.values)).any():
            raise InputError(
                f"{column.cell_place(int(faults.argmax()))}: an uncertainty must be zero or more, "
                "and cannot be blank beside a value."
            )
        with located(column.place):
            sizes = _in_target_unit(given, column.unit, target)
        source = ErrorSource(f"{target.name}: {kind} error in the table", kind == "shared", sizes)
        errors.append(
            StatedError(
                target.name, target.unit.text, source, f"The column {quote(column.header)}."
            )
        )
    return errors


def _from_entry(target: _Target, entry: UncertaintyEntry) -> list[StatedError]:
    parts = {"random": entry.random, "shared": entry.shared}
    if entry.value is not None:
        if entry.random or entry.shared:
            raise InputError('give "value", or "random" and "shared", but not both.')
        # One value for all points has one error for all points.
        parts["random" if target.varies else "shared"] = entry.value
    if not any(parts.values()):
        raise InputError('it gives no size. Add "random" or "shared".')
    errors = []
    for kind, text in parts.items():
        if text is None:
            continue
        size, unit = split_quantity(text.strip().removeprefix("±").removeprefix("+/-"))
        if size < 0:
            raise InputError(f"{quote(text)} is negative. Give the size of the uncertainty.")
        sizes = _in_target_unit(
            np.full(len(target.values), size / entry.coverage_factor), unit, target
        )
        divided = "" if math.isclose(entry.coverage_factor, 1) else f" / {entry.coverage_factor:g}"
        source = ErrorSource(f"{target.name}: {kind} error", kind == "shared", sizes)
        basis = f"Stated: {text}{divided}. {entry.note}".strip()
        errors.append(StatedError(target.name, target.unit.text, source, basis))
    return errors


def _in_target_unit(sizes: Floats, unit: str, target: _Target) -> Floats:
    """Sizes as one column of effects. A percentage is of each value, and keeps its sign."""
    if unit in ("%", "percent"):
        effects = sizes / 100 * target.values
    elif not unit and target.unit.text:
        raise InputError(f'it has no unit. Give it in {quote(target.unit.text)} or in "%".')
    else:
        effects = np.asarray(convert(sizes, unit, target.unit.text, difference=True))
    return np.nan_to_num(effects)[:, None]
