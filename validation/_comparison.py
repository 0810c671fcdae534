"""Comparing one predicted quantity with its measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import fdtrc

from filmrig._arrays import Flags, Floats
from filmrig.calibration._uncertainty import MANY, ErrorSource, combined, coverage_factor

Agreement = Literal["within uncertainty", "beyond uncertainty", "not judged"]

_FALSE_ALARM = 0.005  # for each of the two tests


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """One quantity at every point, in the measurements' `unit`, with NaN where there is no value.

    Uncertainties are standard ones; `coverage_factor` turns them into 95 % intervals. `budget`
    gives each source's RMS effect on the difference.
    """

    name: str
    unit: str
    measured: Floats
    predicted: Floats
    reported: Floats | None
    measured_uncertainty: Floats
    predicted_uncertainty: Floats
    difference_uncertainty: Floats
    degrees_of_freedom: float
    agreement: Agreement
    budget: Mapping[str, float]

    @property
    def coverage_factor(self) -> float:
        return coverage_factor(self.degrees_of_freedom)

    @property
    def difference(self) -> Floats:
        """Predicted less measured."""
        return self.predicted - self.measured

    @property
    def compared(self) -> Flags:
        return ~np.isnan(self.difference)

    @property
    def point_count(self) -> int:
        return int(self.compared.sum())

    @property
    def rms_error(self) -> float:
        return rms(self.difference)

    @property
    def mean_error(self) -> float:
        return float(np.mean(self.difference[self.compared]))

    @property
    def worst_row(self) -> int:
        """The position of the largest miss, counting from 0."""
        return int(np.nanargmax(abs(self.difference)))

    @property
    def reported_rms_error(self) -> float | None:
        """The earlier calculation's error, on those of the compared points that it covers."""
        if self.reported is None or np.isnan(self.reported[self.compared]).all():
            return None
        return rms((self.reported - self.measured)[self.compared])

    @property
    def points_within_uncertainty(self) -> int:
        """How many misses are inside their 95 % interval."""
        band = self.coverage_factor * self.difference_uncertainty
        return int(np.sum(abs(self.difference) <= band))


def judge(misses: Floats, sources: Sequence[ErrorSource], degrees_of_freedom: float) -> Agreement:
    """Whether the errors explain the misses, one by one and as a pattern.

    Each source's effects run over the points and its independent errors.
    """
    count = len(misses)
    widest = coverage_factor(degrees_of_freedom, 1 - _FALSE_ALARM / count)
    if np.any(abs(misses) > widest * combined(sources, misses.shape)):
        return "beyond uncertainty"
    scatter = combined((source for source in sources if not source.shared), misses.shape)
    if not scatter.all():
        return "within uncertainty"
    # A shared error can shift all the points together, but it cannot scatter them.
    shifts = np.hstack([np.zeros((count, 1)), *(s.effects for s in sources if s.shared)])
    design = np.vstack([shifts / scatter[:, None], np.eye(shifts.shape[1])])
    target = np.concatenate([misses / scatter, np.zeros(shifts.shape[1])])
    chi_square = np.sum((design @ np.linalg.lstsq(design, target, rcond=None)[0] - target) ** 2)
    chance = fdtrc(count, min(degrees_of_freedom, MANY), chi_square / count)
    return "beyond uncertainty" if chance < _FALSE_ALARM else "within uncertainty"


def rms(values: Floats) -> float:
    return float(np.sqrt(np.nanmean(values**2)))
