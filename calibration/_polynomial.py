"""Least-squares polynomials that stay accurate at high degree and far from zero."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.linalg import solve_triangular

from filmrig._arrays import Floats
from filmrig._errors import InputError

_WORST_CONDITION = 1e10
_INVERSE_TABLE_POINTS = 4097


@dataclass(frozen=True, eq=False)
class ScaledPolynomial:
    """A polynomial in t = (x - centre) / half_span, which runs from -1 to 1 over the data.

    Powers of x itself lose most of their digits to cancellation, and their covariance all of
    them. The covariance of `coefficients` is `error_factor @ error_factor.T`.
    """

    centre: float
    half_span: float
    coefficients: Floats
    error_factor: Floats

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def __call__(self, x: Floats) -> Floats:
        return np.asarray(polynomial.polyval(self._scaled(x), self.coefficients))

    def slope(self, x: Floats) -> Floats:
        derivative = polynomial.polyder(self.coefficients) / self.half_span
        return np.asarray(polynomial.polyval(self._scaled(x), derivative))

    def errors(self, x: Floats) -> Floats:
        """How the curve moves at each x for each of its independent errors of unit variance."""
        return np.asarray(polynomial.polyvander(self._scaled(x), self.degree) @ self.error_factor)

    def in_powers_of_x(self) -> tuple[Floats, Floats]:
        """The coefficients, constant first, and their covariance."""
        expansion = np.zeros((self.degree + 1, self.degree + 1))
        shift = -self.centre / self.half_span
        for power in range(self.degree + 1):
            for k in range(power + 1):
                expansion[k, power] = math.comb(power, k) * shift ** (power - k) / self.half_span**k
        factor = expansion @ self.error_factor
        return expansion @ self.coefficients, factor @ factor.T

    def turning_points(self) -> Floats:
        """The values of x at which the slope is zero."""
        derivative = polynomial.polyder(self.coefficients)
        # A top coefficient that is only rounding noise would spoil the other roots.
        roots = polynomial.polyroots(polynomial.polytrim(derivative, 1e-13 * abs(derivative).max()))
        return np.asarray(self.centre + self.half_span * roots.real[abs(roots.imag) < 1e-9])

    def inverse(self, y: Floats) -> Floats:
        """x for each y, of a curve that is monotonic over the data.

        A line is followed without limit. A curve is followed for half its span beyond each end,
        or halfway to a turning point; further out the answer is NaN.
        """
        if self.degree == 1:
            constant, slope = self.coefficients
            return np.asarray(self.centre + self.half_span * (y - constant) / slope)
        turns = self._scaled(self.turning_points())
        low = max([-2.0, *((turns[turns < 0] - 1) / 2)])
        high = min([2.0, *((turns[turns > 0] + 1) / 2)])
        table_x = self.centre + self.half_span * np.linspace(low, high, _INVERSE_TABLE_POINTS)
        table_y = self(table_x)
        rising = 1 if table_y[-1] > table_y[0] else -1
        x: Floats = np.interp(y, table_y[::rising], table_x[::rising], math.nan, math.nan)
        for _ in range(3):  # Newton, from a start that is already good to about 1e-7
            x = x - (self(x) - y) / self.slope(x)
        return x

    def _scaled(self, x: Floats) -> Floats:
        return (x - self.centre) / self.half_span


def fit_polynomial(x: Floats, y: Floats, degree: int) -> ScaledPolynomial:
    """Ordinary least squares by QR, with the covariance scaled by the residuals."""
    centre, half_span = float(x.max() + x.min()) / 2, float(x.max() - x.min()) / 2
    design = polynomial.polyvander((x - centre) / half_span, degree)
    orthogonal, triangle = np.linalg.qr(design)
    if np.linalg.cond(triangle) > _WORST_CONDITION:
        raise InputError(
            f"the reference values are too bunched to fix a curve of degree {degree}. "
            "Lower --degree, and check for a mistyped value."
        )
    coefficients = solve_triangular(triangle, orthogonal.T @ y)
    coefficients += solve_triangular(triangle, orthogonal.T @ (y - design @ coefficients))
    scatter = np.linalg.norm(y - design @ coefficients) / math.sqrt(len(x) - degree - 1)
    factor = solve_triangular(triangle, np.eye(degree + 1)) * scatter
    return ScaledPolynomial(centre, half_span, coefficients.astype(float), factor.astype(float))
