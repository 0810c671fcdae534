"""How transition and turbulence stiffen a sliding film."""

from dataclasses import dataclass

import numpy as np

from filmrig._arrays import Floats


@dataclass(frozen=True, eq=False)
class TurbulenceFactors:
    """1/G_x and 1/G_z, both 12 in laminar flow, and the factor on the laminar Couette shear."""

    resistance_along: Floats
    resistance_across: Floats
    shear: Floats


def effective_reynolds_number(reynolds_number: Floats, critical: float) -> Floats:
    """Zero up to `critical`, and the Reynolds number itself from twice that.

    Winn and Badgley (1970), equations C39 and C40, here on the local Couette Reynolds number.

    >>> effective_reynolds_number(np.array([1000.0, 3000.0, 5000.0]), 2000).tolist()
    [0.0, 1500.0, 5000.0]
    """
    return np.clip(reynolds_number / critical - 1, 0, 1) * reynolds_number


def turbulence_factors(effective: Floats) -> TurbulenceFactors:
    """The usual power-law fits to the linearised theory of turbulent films."""
    return TurbulenceFactors(
        resistance_along=12 + 0.0136 * effective**0.9,
        resistance_across=12 + 0.0043 * effective**0.96,
        shear=1 + 0.0012 * effective**0.94,
    )
