"""The stationary law of a CTAR(1) (Hyndman, 1992, sections 4.2 to 4.4).

A model is given as a table with a row (a1, c, sigma) for each regime. In a regime the density is
proportional to exp(−(a1 x² + 2 c x) / σ²). Under the boundary conditions A, B and C, it is
continuous once multiplied by σ to the `power` 2, 1 and 0.
"""

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import inline, kernel

POWERS = {"A": 2, "B": 1, "C": 0}

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_NEGLIGIBLE = 40.0


@kernel
def is_stationary(table: Floats) -> bool:
    """Return whether the drift points inwards at both extremes (Theorem 4.2.1)."""
    below = table[0, 0] > 0 or (table[0, 0] == 0 and table[0, 1] < 0)
    return bool(below and (table[-1, 0] > 0 or (table[-1, 0] == 0 and table[-1, 1] > 0)))


@inline
def _exponent(table: Floats, i: int, x: float) -> float:
    return float(-(table[i, 0] * x + 2 * table[i, 1]) * x / table[i, 2] ** 2)


@kernel
def stationary_law(table: Floats, thresholds: Floats, power: int) -> tuple[Floats, float, float]:
    """Return the logarithm of each regime's constant in (4.3.5), the mean and the variance."""
    count = len(table)
    constants, spans, highest, mode = np.zeros(count), np.empty((count, 2)), -np.inf, 0.0
    for i in range(count):
        a, c, variance = table[i, 0], table[i, 1], table[i, 2] ** 2
        low = thresholds[i - 1] if i else -np.inf
        high = thresholds[i] if i < count - 1 else np.inf
        if i:
            jump = _exponent(table, i - 1, low) - _exponent(table, i, low)
            constants[i] = constants[i - 1] + jump + power * np.log(table[i - 1, 2] / table[i, 2])
        if a > 0:
            peak = min(max(-c / a, low), high)
        else:
            peak = high if i == 0 or (high < np.inf and (a * (low + high) + 2 * c) < 0) else low
        if a >= 0:  # leave out where the density has fallen to nothing
            slope = 2 * abs(a * peak + c) / variance
            reach = 2 * _NEGLIGIBLE / (slope + np.sqrt(slope**2 + 4 * _NEGLIGIBLE * a / variance))
            low, high = max(low, peak - reach), min(high, peak + reach)
        spans[i, 0], spans[i, 1] = (low + high) / 2, (high - low) / 2
        if constants[i] + _exponent(table, i, peak) > highest:
            highest, mode = constants[i] + _exponent(table, i, peak), peak
    mass = first = second = 0.0
    for i in range(count):
        for j in range(len(_NODES)):
            x = spans[i, 0] + spans[i, 1] * _NODES[j]
            part = (
                spans[i, 1] * _WEIGHTS[j] * np.exp(constants[i] + _exponent(table, i, x) - highest)
            )
            mass, first, second = (
                mass + part,
                first + part * (x - mode),
                second + part * (x - mode) ** 2,
            )
    for i in range(count):
        constants[i] -= highest + np.log(mass)
    return constants, mode + first / mass, second / mass - (first / mass) ** 2


def stationary_density(table: Floats, thresholds: Floats, power: int, x: Floats) -> Floats:
    regime = np.searchsorted(thresholds, x, side="right")
    a, c, sigma = np.moveaxis(table[regime], -1, 0)
    constants = stationary_law(table, thresholds, power)[0]
    return np.asarray(np.exp(constants[regime] - (a * x + 2 * c) * x / sigma**2))
