"""A random walk, and its Dickey–Fuller statistic with an intercept: in NumPy, and compiled."""

import numba
import numpy as np


def walk(rng, n):
    return np.cumsum(rng.standard_normal(n))


def tau(y):
    lagged, change = y[:-1] - y[:-1].mean(), np.diff(y)
    change = change - change.mean()
    squares = (lagged * lagged).sum()
    slope = (lagged * change).sum() / squares
    residuals = change - slope * lagged
    return slope / np.sqrt((residuals * residuals).sum() / (len(change) - 2) / squares)


compiled_walk, compiled_tau = numba.njit(walk), numba.njit(tau)
