"""The sample moments that Yule–Walker estimates rest on. A single gap stands for equal ones."""

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.dense import solve

DIVISORS = ("variogram", "n-k", "n", "n-1")
_VARIOGRAM, _N_LESS_K, _N, _N_LESS_1 = range(4)


@kernel
def centre(y: Floats, divisor: int, intercept: bool) -> tuple[Floats, float, float]:
    """Return the series less its mean, the mean, and the variance."""
    n, mean, variance = len(y) - (divisor == _N_LESS_1), 0.0, 0.0
    for i in range(n if intercept else 0):
        mean += y[i] / n
    x = np.empty(len(y))
    for i in range(len(y)):
        x[i] = y[i] - mean
        variance += x[i] * x[i] * (i < n)
    return x, mean, variance / n


@kernel
def decorrelations(x: Floats, variance: float, p: int, divisor: int) -> Floats:
    """Return 1 − r_k for k = 1 … p.

    The variogram's version has no end effect, which in closely spaced data would swamp the rest.
    """
    n, found = len(x), np.empty(p)
    for k in range(1, p + 1):
        total = 0.0
        if divisor == _VARIOGRAM:
            for i in range(n - k):
                total += (x[i + k] - x[i]) ** 2
            found[k - 1] = total / (2 * (n - k) * variance)
        else:
            for i in range(n - k):
                total += x[i + k] * x[i]
            count = n - k if divisor == _N_LESS_K else n if divisor == _N else n - 1
            found[k - 1] = 1 - total / (count * variance)
    return found


@inline
def lag(gaps: Floats, i: int, k: int) -> float:
    """Return the time from observation i to observation i + k."""
    total = 0.0
    for j in range(k):
        total += gaps[min(i + j, len(gaps) - 1)]
    return total


@kernel
def derivative_moments(x: Floats, variance: float, gaps: Floats, p: int) -> Floats:
    """Return D(j, j) and D(j, j + 1) for j < p, from forward differences: (3.1.11), (3.1.12)."""
    moments, derivative, regular = np.empty((2, p)), x.copy(), len(gaps) == 1
    for j in range(p):
        count, squares, cross, time = len(x) - j, 0.0, 0.0, 0.0
        rate, last = 1 / gaps[0], gaps[min(count - 1, len(gaps) - 1)]
        for i in range(count - 1):
            gap, change = gaps[0 if regular else i], derivative[i + 1] - derivative[i]
            squares, cross = squares + gap * derivative[i] ** 2, cross + derivative[i] * change
            time += gap
            derivative[i] = change * (rate if regular else (j + 1) / lag(gaps, i, j + 1))
        squares += last * derivative[count - 1] ** 2
        moments[0, j], moments[1, j] = squares / (time + last) if j else variance, cross / time
    return moments


@kernel
def discrete_estimate(moments: Floats, p: int) -> Floats:
    """Return a1 … ap from the improved Yule–Walker equations (3.1.5), or NaN."""
    matrix, alpha = np.zeros((p, p)), np.zeros(p)
    for j in range(p):
        for k in range(j % 2, p + 1, 2):
            entry = moments[0, (j + k) // 2] * (1 if (j - k) % 4 == 0 else -1)
            if k < p:
                matrix[j, k] = entry
            else:
                alpha[j] = -entry
    alpha[p - 1] = -moments[1, p - 1]
    return alpha[::-1].copy() if solve(matrix, alpha) else np.full(p, np.nan)
