"""Fitting a model's inputs to measured outputs.

Each residual is weighted by its random uncertainty. Every source, shared ones included, is then
carried through the fit on its own, so an error common to all points does not shrink with their
number. A quantity with no stated random uncertainty gets one from its scatter about the fit.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from filmrig._arrays import Flags, Floats
from filmrig._errors import InputError, SolveError, counted, listing, quote, warn
from filmrig._tables.columns import row_place
from filmrig.calibration._least_squares import gain, minimise, slopes, steps_for, undetermined
from filmrig.calibration._uncertainty import (
    MANY,
    ErrorSource,
    combined,
    coverage_factor,
    effective_degrees_of_freedom,
)
from filmrig.models._case import Case, overridden
from filmrig.validation._comparison import rms
from filmrig.validation._prediction import Changes, measured_values, predict, propagate, values_at
from filmrig.validation._study import Study, StudySource, as_study

_MOST_PASSES = 30
_SETTLED_WEIGHTS = 1e-3
_POOR_FIT_PROBABILITY = 0.01


@dataclass(frozen=True, kw_only=True)
class FittedParameter:
    """One fitted input, in the unit of its start. `budget` splits the standard error by source."""

    name: str
    unit: str
    start: float
    value: float
    standard_error: float
    interval_95: tuple[float, float]
    at_bound: bool
    budget: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A fit's result. `reduced_chi_square` is None unless a random uncertainty was stated."""

    parameters: Mapping[str, FittedParameter]
    covariance: Floats
    points_used: int
    degrees_of_freedom: int
    reduced_chi_square: float | None
    weighted_by_scatter: tuple[str, ...]
    warnings: tuple[str, ...]
    case: Case

    def table(self) -> pd.DataFrame:
        rows = [
            (p.name, p.value, p.standard_error, *p.interval_95, p.unit)
            for p in self.parameters.values()
        ]
        headers = ["parameter", "value", "standard_error", "low_95", "high_95", "unit"]
        return pd.DataFrame(rows, columns=headers)


def fit(study: StudySource) -> Fit:
    """Fit the study's free parameters to its measurements."""
    problem = _Problem(as_study(study))
    values = problem.start
    state = problem.linearised(values, None)
    state.check_determined(InputError)
    # The weights depend on the answer, through the model's slopes and through the scatter.
    for _ in range(_MOST_PASSES):
        values = minimise(state.residuals, values, problem.scales, problem.lower, problem.upper)
        previous, state = state, problem.linearised(values, state)
        state.check_determined(SolveError)
        if state.weighs_like(previous):
            break
    else:
        raise SolveError("the fit's weights did not settle. State each measurement's uncertainty.")
    result = _summarise(state)
    for message in result.warnings:
        warn(message)
    return result


class _Problem:
    def __init__(self, study: Study) -> None:
        if not study._parameters:
            raise InputError(
                f"{study._place}: nothing is free to fit. Add [fit], or use --free NAME."
            )
        self.study = study
        self.names = [parameter.name for parameter in study._parameters]
        self.start = np.array([float(p.start.value) for p in study._parameters])
        self.lower = np.array([p.lower for p in study._parameters])
        self.upper = np.array([p.upper for p in study._parameters])
        self.scales = np.where(self.start == 0, 1.0, abs(self.start))
        self.measured = measured_values(study)
        self.stated = np.array(
            [
                any(e.target == observed.column_name and not e.source.shared for e in study._errors)
                for observed in study._observed
            ]
        )

    def changes(self, values: Floats) -> Changes:
        pairs = zip(self.study._parameters, values.tolist(), strict=True)
        return {parameter.name: parameter.start.moved_to(value) for parameter, value in pairs}

    def differences(self, values: Floats, used: Flags) -> Floats:
        changes = self.changes(values)
        rows = np.flatnonzero(used.any(axis=1))
        predicted = np.array([values_at(self.study, int(row), changes) for row in rows])
        return np.asarray((predicted - self.measured[rows])[used[rows]])

    def linearised(self, values: Floats, previous: "_State | None") -> "_State":
        prediction = predict(self.study, self.changes(values))
        differences = prediction.values - self.measured
        used = ~np.isnan(differences)
        if used.sum() < len(values):
            raise InputError(_too_few(self, int(used.sum())))
        jacobian = slopes(
            lambda x: self.differences(x, used), values, steps_for(values, self.scales)
        )
        # A slope at the level of rounding error is no slope.
        noise = 1e-9 * abs(prediction.values[used])[:, None] / np.maximum(abs(values), self.scales)
        jacobian = np.where(abs(jacobian) > noise, jacobian, 0.0)
        sources = [
            source if source.shared else source.with_effects(source.effects * self.stated[:, None])
            for source in propagate(self.study, self.changes(values), prediction).in_difference
        ]
        sources += self._scatter(differences, used, previous)
        spread = combined((source for source in sources if not source.shared), used.shape)
        if (certain := used & (spread == 0)).any():
            row, quantity = np.argwhere(certain)[0]
            raise InputError(
                f"{row_place(self.study._points.table, int(row))}: the random uncertainty of "
                f"{quote(self.study._observed[quantity].column_name)} is zero, so the point cannot "
                "be weighted. State one that is above zero at every point."
            )
        return _State(self, values, used, differences, jacobian, sources, spread)

    def _scatter(
        self, differences: Floats, used: Flags, previous: "_State | None"
    ) -> list[ErrorSource]:
        sources = []
        for i, observed in enumerate(self.study._observed):
            if self.stated[i] or not used[:, i].any():
                continue
            size = rms(observed.measured) or 1.0
            freedom = float(used[:, i].sum())
            if previous is not None:
                freedom -= previous.leverage()[:, i].sum()
                if freedom < 0.5:
                    raise InputError(_too_few(self, int(used[:, i].sum())))
                # The floor keeps exact data from getting an infinite weight.
                size = max(math.sqrt(np.nansum(differences[:, i] ** 2) / freedom), 1e-9 * size)
            effects = np.zeros((*used.shape, 1))
            effects[:, i] = size
            sources.append(
                ErrorSource(
                    f"{observed.column_name}: scatter about the fit", False, effects, freedom
                )
            )
        return sources


def _too_few(problem: _Problem, values: int) -> str:
    return (
        f"{problem.study._place}: with {counted(values, 'measured value')}, "
        f"{counted(len(problem.names), 'parameter')} cannot be fitted with a standard error. "
        "Add points, or free fewer parameters."
    )


@dataclass(frozen=True, eq=False)
class _State:
    """The problem about some parameter values. `used` marks values by point and quantity."""

    problem: _Problem
    values: Floats
    used: Flags
    differences: Floats
    jacobian: Floats
    sources: list[ErrorSource]
    spread: Floats

    @property
    def weighted_jacobian(self) -> Floats:
        return np.asarray(self.jacobian / self.spread[self.used][:, None])

    def residuals(self, values: Floats) -> Floats:
        return np.asarray(self.problem.differences(values, self.used) / self.spread[self.used])

    def weighs_like(self, other: "_State") -> bool:
        return np.array_equal(self.used, other.used) and np.allclose(
            self.spread[self.used], other.spread[self.used], rtol=_SETTLED_WEIGHTS, atol=0
        )

    def gains(self) -> Floats:
        """d(parameter) / d(difference), by parameter, point and quantity."""
        gains = np.zeros((len(self.values), *self.used.shape))
        gains[:, self.used] = gain(self.weighted_jacobian) / self.spread[self.used]
        return gains

    def leverage(self) -> Floats:
        """The share of a degree of freedom that the fit takes from each value."""
        leverage = np.zeros(self.used.shape)
        leverage[self.used] = np.sum(self.jacobian * self.gains()[:, self.used].T, axis=1)
        return leverage

    def check_determined(self, error: type[InputError | SolveError]) -> None:
        names = undetermined(self.weighted_jacobian, self.problem.names)
        where = "the starting values" if error is InputError else "the values that the fit reached"
        if len(names) == 1:
            raise error(
                f"{self.problem.study._place}: at {where}, {quote(names[0])} has no effect on the "
                "measured outputs. Start it elsewhere, or do not fit it."
            )
        if names:
            raise error(
                f"{self.problem.study._place}: at {where}, the data cannot tell {listing(names)} "
                "apart. Fix one of them, or measure another output."
            )


def _summarise(state: _State) -> Fit:
    problem = state.problem
    gains = state.gains()
    covariances = [source.covariance_through(gains) for source in state.sources]
    covariance = np.sum(covariances, axis=0)
    parameters = {}
    for i, (free, value) in enumerate(
        zip(problem.study._parameters, state.values.tolist(), strict=True)
    ):
        parts = [
            (source, float(part[i, i]))
            for source, part in zip(state.sources, covariances, strict=True)
        ]
        error = math.sqrt(covariance[i, i])
        freedom = effective_degrees_of_freedom(
            (x, source.degrees_of_freedom) for source, x in parts
        )
        reach = coverage_factor(freedom) * error
        parameters[free.name] = FittedParameter(
            name=free.name,
            unit=free.start.unit.text,
            start=float(free.start.value),
            value=value,
            standard_error=error,
            interval_95=(value - reach, value + reach),
            at_bound=min(value - free.lower, free.upper - value) < 1e-6 * problem.scales[i],
            budget={s.name: math.sqrt(x) for s, x in sorted(parts, key=lambda p: -p[1]) if x > 0},
        )

    reduced, chance = _scatter_test(state)
    warnings = _warnings(state, parameters)
    if reduced and chance < _POOR_FIT_PROBABILITY:
        warnings.append(
            f"The points scatter about the fit {math.sqrt(reduced):.2g} times as widely as their "
            "stated uncertainty allows. Either that or the model is wrong, and the standard "
            "errors are too small."
        )
    names = [observed.name for observed in problem.study._observed]
    return Fit(
        parameters=parameters,
        covariance=covariance,
        points_used=int(state.used.any(axis=1).sum()),
        degrees_of_freedom=int(state.used.sum()) - len(parameters),
        reduced_chi_square=reduced,
        weighted_by_scatter=tuple(
            n for n, stated in zip(names, problem.stated, strict=True) if not stated
        ),
        warnings=tuple(warnings),
        case=overridden(problem.study.case, problem.changes(state.values)),
    )


def _scatter_test(state: _State) -> tuple[float | None, float]:
    """Reduced chi-square where the uncertainty is stated, and the chance of one as large."""
    judged = state.used & state.problem.stated
    freedom = float(judged.sum() - state.leverage()[judged].sum())
    if freedom < 0.5:
        return None, 1.0
    reduced = float(np.sum((state.differences[judged] / state.spread[judged]) ** 2)) / freedom
    # A calibration's scatter is itself an estimate, which makes this an F test.
    known_to = effective_degrees_of_freedom(
        (float(np.sum(s.variance[judged] / state.spread[judged] ** 2)), s.degrees_of_freedom)
        for s in state.sources
        if not s.shared
    )
    return reduced, float(fdtrc(freedom, min(known_to, MANY), reduced))


def _warnings(state: _State, parameters: Mapping[str, FittedParameter]) -> list[str]:
    problem = state.problem
    warnings = []
    measured = ~np.isnan(problem.measured).all(axis=1)
    if (failed := measured & ~state.used.any(axis=1)).any():
        warnings.append(
            f"{counted(int(failed.sum()), 'point')} did not solve and took no part in the fit, the "
            f"first at {row_place(problem.study._points.table, int(failed.argmax()))}."
        )
    # At a true minimum, one more Gauss-Newton step goes nowhere.
    remaining = state.gains()[:, state.used] @ state.differences[state.used]
    bounded = any(parameter.at_bound for parameter in parameters.values())
    for parameter, step in zip(parameters.values(), remaining, strict=True):
        if parameter.at_bound:
            warnings.append(
                f"{quote(parameter.name)} stopped at a bound, so its value and standard error "
                "are not a best fit."
            )
        elif not bounded and abs(step) > max(
            0.5 * parameter.standard_error, 1e-6 * abs(parameter.value)
        ):
            warnings.append(
                f"{quote(parameter.name)} stopped where the model no longer solves or has a kink, "
                "so its value and standard error may not be a best fit."
            )
    return warnings
