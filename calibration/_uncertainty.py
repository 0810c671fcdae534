"""Sources of error, kept apart so that a shared one never averages away."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from filmrig._arrays import Floats

# Stands for infinite degrees of freedom where SciPy needs a finite number.
MANY = 1e9


@dataclass(frozen=True, eq=False)
class ErrorSource:
    """The change in some values for each of a source's independent errors of unit variance.

    The first axis of `effects` runs over points and the last over those errors. A `shared` source
    draws its errors once for all points; any other draws them anew at each point.
    """

    name: str
    shared: bool
    effects: Floats
    degrees_of_freedom: float = math.inf

    @property
    def variance(self) -> Floats:
        return np.asarray(np.sum(self.effects**2, axis=-1))

    def with_effects(self, effects: Floats) -> "ErrorSource":
        return replace(self, effects=effects)

    def covariance_through(self, weights: Floats) -> Floats:
        """The covariance of sums of the values; `weights` has a leading axis, one for each sum."""
        by_point = np.einsum("spq,pqk->spk", weights, self.effects)
        effects = by_point.sum(axis=1) if self.shared else by_point.reshape(len(weights), -1)
        return np.asarray(effects @ effects.T)


def combined(sources: Iterable[ErrorSource], shape: tuple[int, ...]) -> Floats:
    """The standard uncertainty of each value."""
    return np.sqrt(sum((source.variance for source in sources), np.zeros(shape)))


def effective_degrees_of_freedom(parts: Iterable[tuple[float, float]]) -> float:
    """The Welch-Satterthwaite formula, for pairs of variance and degrees of freedom.

    >>> effective_degrees_of_freedom([(1.0, 5), (1.0, 5)])
    10.0
    """
    parts = list(parts)
    total = sum(variance for variance, _ in parts)
    spread = sum((variance / total) ** 2 / freedom for variance, freedom in parts) if total else 0
    return 1 / spread if spread else math.inf


def coverage_factor(degrees_of_freedom: float, probability: float = 0.95) -> float:
    """Student's t for a two-sided interval."""
    return float(stdtrit(min(degrees_of_freedom, MANY), (1 + probability) / 2))
