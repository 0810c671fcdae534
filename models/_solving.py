"""Solving a case at a table of points, and laying the results out as tables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from filmrig._errors import InputError, SolveError, listing, quote, warn
from filmrig._reading import FilePath
from filmrig._tables.columns import columns_of, source_of
from filmrig._tables.headers import join_header, name_key
from filmrig._units.conversion import Unit, parse_unit
from filmrig._units.dimensions import DIMENSIONS
from filmrig.models._case import Case, load_case
from filmrig.models._fields import Inputs, Result, Spec
from filmrig.models._model import output_specs, solve_checked
from filmrig.models._points import InputColumn, Points

OK = "ok"
CaseSource = Case | FilePath | Mapping[str, object]


@dataclass(frozen=True)
class _Outcome:
    inputs: Inputs | None
    result: Result | None
    error: InputError | SolveError | None = None


def solve(
    case: CaseSource, points: pd.DataFrame | None = None, *, units: str = "si"
) -> pd.DataFrame:
    """Solve `case` once, or at each row of `points`, and return one row for each.

    Columns of `points` that name an input override the case, and come back in the `units`
    ("si", "metric" or "us") of the outputs. Other columns come back unchanged. `status` is "ok"
    or the reason why that row failed. An InputError is raised only if no row has valid inputs.
    """
    bound = _bind(case, points, units)
    specs = output_specs(bound.case.model, "quantity", "count", "choice", "flag")
    inputs: list[Inputs | None] = []
    outputs: dict[str, list[Any]] = {name: [] for name in specs}
    statuses, warnings = [], []
    for outcome in _outcomes(bound):  # one at a time, since a result may hold a large field
        inputs.append(outcome.inputs)
        for name, values in outputs.items():
            values.append(getattr(outcome.result, name, None))
        statuses.append(str(outcome.error or OK))
        warnings.append("; ".join(outcome.result.warnings) if outcome.result else "")

    table: dict[str, Any] = {}
    by_position = {column.column.position: column for column in bound.columns.values()}
    reserved = {name_key(name) for name in (*specs, "status", "warnings")}
    for column in columns_of(bound.table):
        if column.position in by_position:
            given = by_position[column.position]
            values = _given_values(given, inputs, units)
            solved = _converted(
                given.spec, outputs.pop(given.spec.name, [None] * len(bound)), units
            )
            merged = [found if pd.isna(x) else x for x, found in zip(values, solved, strict=True)]
            table[_header(given.spec, units)] = merged
            continue
        header = column.header
        if name_key(column.name) in reserved:
            header = f"given.{header}"
            warn(f"{column.place}: the results use this name, so it is kept as {quote(header)}.")
        while header in table:
            header = f"given.{header}"
        table[header] = bound.table.iloc[:, column.position].to_numpy()
    any_solved = OK in statuses
    for name, values in outputs.items():
        if not any_solved or any(value is not None for value in values):
            table[_header(specs[name], units)] = _converted(specs[name], values, units)
    table |= {"status": statuses, "warnings": warnings}
    return pd.DataFrame(table, index=bound.table.index)


def solve_profiles(
    case: CaseSource, points: pd.DataFrame | None = None, *, units: str = "si"
) -> pd.DataFrame:
    """The pressure profile or field of each point that solves, one node to a row.

    `point` counts the rows of `points` from 1.
    """
    bound = _bind(case, points, units)
    specs = output_specs(bound.case.model, "profile")
    if not specs:
        raise InputError(f"{bound.case.model.name} has no profile to write.")
    headers = ["point", *(_header(spec, units) for spec in specs.values())]
    tables = []
    for number, outcome in enumerate(_outcomes(bound), start=1):
        if outcome.result is not None:
            arrays = [
                _output_unit(spec, units).from_si(np.ravel(getattr(outcome.result, name)))
                for name, spec in specs.items()
            ]
            tables.append(pd.DataFrame(dict(zip(headers, [number, *arrays], strict=True))))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=headers)


def _bind(source: CaseSource, points: pd.DataFrame | None, units: str) -> Points:
    DIMENSIONS["number"].unit(units)  # refuse a wrong name before the work, not after it
    case = source if isinstance(source, Case) else load_case(source)
    if points is None:
        return Points(case, pd.DataFrame(index=[0]))
    bound = Points(case, points)
    if not bound.columns:
        match = next(iter(bound.near_misses.values()), None)
        cure = (
            f"Did you mean {quote(match)}?" if match else f"See: filmrig models {case.model.name}"
        )
        raise InputError(
            f"{source_of(points)}: none of the columns {listing(points.columns)} "
            f"is an input of {case.model.name}. {cure}"
        )
    bound.warn_of_ignored_values()
    return bound


def _outcomes(points: Points) -> Iterator[_Outcome]:
    first_fault = None
    any_valid = False
    for row in range(len(points)):
        inputs = None
        try:
            inputs = points.case_at(row).inputs()
            any_valid = True
            yield _Outcome(inputs, solve_checked(points.case.model, inputs))
        except (InputError, SolveError) as error:
            first_fault = first_fault or error
            yield _Outcome(inputs, None, error)
    if first_fault and not any_valid:
        raise first_fault


def _header(spec: Spec, units: str) -> str:
    return join_header(spec.name, spec.dimension.unit(units))


def _output_unit(spec: Spec, units: str) -> Unit:
    return parse_unit(spec.dimension.unit(units), spec.dimension, spec.name)


def _converted(spec: Spec, values: list[Any], units: str) -> list[Any]:
    if spec.kind != "quantity":
        return values
    unit = _output_unit(spec, units)
    # Fourteen digits drop the noise of a conversion, as in 2.9999999999999996 mil.
    return [math.nan if x is None else float(f"{unit.from_si(x):.14g}") + 0.0 for x in values]


def _given_values(given: InputColumn, inputs: list[Inputs | None], units: str) -> list[Any]:
    """An input column in the output's units, for failed rows too where that is possible."""
    if given.spec.kind != "quantity":
        return list(given.values)
    if given.unit.ambient_sign or given.unit.molar:
        in_si = [getattr(row_inputs, given.spec.name, None) for row_inputs in inputs]
    else:
        in_si = [None if x is None else given.unit.to_si(float(x)) for x in given.values]
    return _converted(given.spec, in_si, units)
