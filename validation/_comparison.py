"""Comparing one predicted quantity with its measurements."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import bdtrc

from filmrig._arrays import Flags, Floats
from filmrig.calibration._uncertainty import coverage_factor

Agreement = Literal["within uncertainty", "beyond uncertainty", "not judged"]

_OUTSIDE_BY_CHANCE = 0.05
_FALSE_ALARM = 0.01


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

    @property
    def agreement(self) -> Agreement:
        """Whether chance explains the misses. It takes a stated uncertainty of the measurement."""
        if not self.measured_uncertainty[self.compared].any():
            return "not judged"
        count = self.point_count
        outside = count - self.points_within_uncertainty
        too_many = outside > 0 and bdtrc(outside - 1, count, _OUTSIDE_BY_CHANCE) < _FALSE_ALARM
        # Counting alone would forgive one wild point, however far off.
        widest = coverage_factor(self.degrees_of_freedom, 1 - _FALSE_ALARM / count)
        too_far = np.any(abs(self.difference) > widest * self.difference_uncertainty)
        return "beyond uncertainty" if too_many or too_far else "within uncertainty"


def rms(values: Floats) -> float:
    return float(np.sqrt(np.nanmean(values**2)))
