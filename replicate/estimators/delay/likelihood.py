"""The pseudo-likelihood (6) and the exact likelihood, and the search for their maxima.

The unit of time is the spacing. θ is (a, b, sigma, delay), and NaN in `fixed` marks the free
ones. The search runs over a · delay, over b's place between its two stationary limits, and over
log delay, so that its region is a box. A free sigma has a closed form.
"""

from typing import Any

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.delay import autocovariances, lowest_b
from replicate.numerics.optimise import STALLED, minimiser
from replicate.numerics.toeplitz import error_filter, predict_all

NAMES = ("a", "b", "sigma", "delay")
A, B, SIGMA, DELAY = range(4)
B_RANGE = 4.0
"""The coordinate of b runs from 0 at its upper limit to this at its lower one."""


@kernel
def covariances_at(theta: Floats, count: int) -> Floats:
    """Return K at lags 0 to count − 1. It is all NaN outside the stationary region."""
    r, lags, found = theta[DELAY], np.empty(count), np.full(count, np.nan)
    a, b = theta[A] * r, theta[B] * r
    if -1000 < a < 1 and b < -a and (b >= a or b > lowest_b(a)):
        for i in range(count):
            lags[i] = i / r
        autocovariances(a, b, lags, found)
        for i in range(count):
            found[i] *= theta[SIGMA] ** 2 * r
    return found


@kernel
def cross_products(y: Floats, depth: int) -> Floats:
    """Return the sums of y[t − i] y[t − j] over t ≥ depth, for i and j up to the depth."""
    n, sums = len(y), np.empty((depth + 1, depth + 1))
    for lag in range(depth + 1):
        even = odd = 0.0
        for t in range(depth, n - 1, 2):
            even, odd = even + y[t] * y[t - lag], odd + y[t + 1] * y[t + 1 - lag]
        total = even + odd + (y[n - 1] * y[n - 1 - lag] if (n - depth) % 2 else 0.0)
        for i in range(depth + 1 - lag):
            if i:
                total += y[depth - i] * y[depth - i - lag] - y[n - i] * y[n - i - lag]
            sums[i, i + lag] = sums[i + lag, i] = total
    return sums


@inline
def _unpack(x: Floats, fixed: Floats, theta: Floats) -> None:
    r = np.exp(x[-1]) if np.isnan(fixed[DELAY]) else fixed[DELAY]
    a, b = x[0] if np.isnan(fixed[A]) else fixed[A] * r, fixed[B] * r
    if np.isnan(b) and a < 1:
        b = -a + x[int(np.isnan(fixed[A]))] / B_RANGE * (lowest_b(a) + a)
    theta[A], theta[B], theta[SIGMA], theta[DELAY] = a / r, b / r, 1.0, r


@kernel
def _deviance(x: Floats, data: Any) -> float:
    """Return −2 log L, and leave the parameters in `theta`. With no products it is exact."""
    y, products, fixed, theta = data
    _unpack(x, fixed, theta)
    covariances = covariances_at(theta, len(products) or len(y))
    if np.isnan(covariances[0]):
        return np.inf
    squares = log_determinant = 0.0
    if len(products):
        psi, n = np.empty(len(products)), len(y) - len(products) + 1
        variance = error_filter(covariances, psi)
        for i in range(len(psi)):
            total = psi[i] * products[i, i] / 2
            for j in range(i):
                total += psi[j] * products[i, j]
            squares += 2 * psi[i] * total / variance
        log_determinant = n * np.log(variance)
    else:
        predicted, n = np.empty((len(y), 2)), len(y)
        predict_all(covariances, y, int(theta[DELAY]) + 5, predicted)
        for t in range(n):
            squares += (y[t] - predicted[t, 0]) ** 2 / predicted[t, 1]
            log_determinant += np.log(predicted[t, 1])
    theta[SIGMA] = np.sqrt(squares / n) if np.isnan(fixed[SIGMA]) else fixed[SIGMA]
    value = n * np.log(2 * np.pi * theta[SIGMA] ** 2) + squares / theta[SIGMA] ** 2
    return float(value + log_determinant) if np.isfinite(value + log_determinant) else np.inf


_minimise = minimiser(_deviance)


@kernel
def maximise(
    y: Floats, depth: int, fixed: Floats, starts: Floats, box: Floats, theta: Floats
) -> tuple[float, int]:
    """Search from the best start of each group, in a (groups, starts, coordinates) array.

    Write the best θ, and return its deviance and how its search ended. Of equally good answers
    the earlier stands. A depth of 0 asks for the exact likelihood.
    """
    data = y, cross_products(y, depth) if depth else np.empty((0, 0)), fixed, theta
    lowest, ending, best = np.inf, STALLED, starts[0, 0].copy()
    for group in starts:
        x, at_start = group[0].copy(), np.inf
        for start in group[: len(group) if len(group) > 1 else 0]:
            value = _deviance(start, data)
            if value < at_start:
                x, at_start = start.copy(), value
        value, how = _minimise(x, box, 0.5, data)
        if value < lowest - 1e-5:
            lowest, ending, best = value, how, x
    _deviance(best, data)
    return lowest, ending
