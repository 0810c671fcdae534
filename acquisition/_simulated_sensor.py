"""A simulated analogue sensor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from filmrig._arrays import Floats


@dataclass(frozen=True)
class SimulatedSensor:
    """`response` gives the noiseless output for a true value; `noise` is its standard deviation."""

    response: Callable[[Floats], Floats]
    noise: float

    def read(self, true_values: Floats, random: np.random.Generator) -> Floats:
        """One reading of each value, to the five decimals that a bench meter shows."""
        noise = random.normal(0, self.noise, np.shape(true_values))
        return np.round(self.response(true_values) + noise, 5)
