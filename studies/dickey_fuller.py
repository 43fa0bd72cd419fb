"""The t statistic for a unit root, in a regression of each change on the value before it."""

import numpy as np
from numba import njit


@njit
def random_walk(rng, n):
    """Return n values, of which the first is 0."""
    y = np.zeros(n)
    for t in range(1, n):
        y[t] = y[t - 1] + rng.standard_normal()
    return y


@njit
def tau(y, terms):
    """`terms` counts the regression's other terms: none, an intercept, or that and a trend."""
    pairs = len(y) - 1
    xx = xd = dd = x1 = d1 = xt = dt = tt = 0.0
    for i in range(pairs):
        # The time is centred, so the intercept and the trend can be taken out one at a time.
        x, d, t = y[i], y[i + 1] - y[i], i - (pairs - 1) / 2
        xx, xd, dd = xx + x * x, xd + x * d, dd + d * d
        x1, d1, xt, dt, tt = x1 + x, d1 + d, xt + x * t, dt + d * t, tt + t * t
    if terms >= 1:
        xx, xd, dd = xx - x1 * x1 / pairs, xd - x1 * d1 / pairs, dd - d1 * d1 / pairs
    if terms == 2:
        xx, xd, dd = xx - xt * xt / tt, xd - xt * dt / tt, dd - dt * dt / tt
    variance = (dd - xd * xd / xx) / (pairs - 1 - terms)
    return xd / np.sqrt(variance * xx)
