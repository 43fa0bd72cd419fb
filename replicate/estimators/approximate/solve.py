"""From sums to estimates: the normal equations (4.3) and (6.2), and the threshold's profile."""

import numpy as np

from replicate.estimators.approximate.terms import triangle
from replicate.numerics.arrays import Floats, Integers
from replicate.numerics.compiler import inline, kernel

SOLVED, UNVISITED, SINGULAR, OVERFLOWED, NO_CANDIDATE = range(5)

# A regressor that the others explain to within this share of its square is taken as collinear.
_COLLINEAR = 1e-12


@inline
def _factor(sums: Floats, p: int, intercept: bool, level: float, work: Floats) -> float:
    """Factor G = L Lᵀ into `work`, with L⁻¹b below it, and return the gain bᵀG⁻¹b, or NaN.

    The gain is −σ² times the least value of −2 log M. Without an intercept it matters where the
    drift vanishes, so x_0 is first raised by `level`.
    """
    size = p + 1 if intercept else p
    for j in range(size):
        for k in range(j + 1):
            work[j, k] = sums[triangle(j) + k]
        work[size, j] = sums[triangle(p + 1) + j]
    if not intercept:
        constant = triangle(p)
        work[0, 0] += level * (2 * sums[constant] + level * sums[constant + p])
        for j in range(1, p):
            work[j, 0] += level * sums[constant + j]
        work[size, 0] += level * sums[triangle(p + 1) + p]

    gain = 0.0
    for k in range(size):
        square = work[k, k]
        for j in range(k, size + 1):
            for i in range(k):
                work[j, k] -= work[j, i] * work[k, i]
        if not work[k, k] > _COLLINEAR * abs(square):
            return np.nan
        root = np.sqrt(work[k, k])
        for j in range(k, size + 1):
            work[j, k] /= root
        gain += work[size, k] ** 2
    return gain


@kernel
def solve_regimes(
    by_bin: Floats, levels: Floats, p: int, intercept: bool, estimates: Floats, errors: Floats
) -> Integers:
    """Write the coefficients of x_0 … x_p, and their errors, for each series and regime.

    `levels` is each series' origin less the centre of the drift. Return each regime's outcome.
    """
    size = p + 1 if intercept else p
    work, inverse = np.empty((size + 1, size)), np.zeros((size, size))
    outcomes = np.zeros(by_bin.shape[:2], np.int64)
    for series in range(by_bin.shape[0]):
        for regime in range(by_bin.shape[1]):
            sums = by_bin[series, regime]
            time, variation = sums[triangle(p) + p], sums[triangle(p + 1) + p + 1]
            if not np.isfinite(sums.sum()):
                outcomes[series, regime] = OVERFLOWED
            elif time == 0:
                outcomes[series, regime] = UNVISITED
            elif np.isnan(_factor(sums, p, intercept, levels[series], work)):
                outcomes[series, regime] = SINGULAR
            else:
                _invert(work, inverse)
                if intercept:  # move the constant from the origin to the centre
                    for i in range(size):
                        inverse[i, p] -= levels[series] * inverse[i, 0]
                for j in range(size):
                    value = square = 0.0
                    for i in range(size):
                        value -= inverse[i, j] * work[size, i]
                        square += inverse[i, j] ** 2
                    estimates[series, regime, j] = value
                    errors[series, regime, j] = np.sqrt(square * variation / time)
    return outcomes


@inline
def _invert(lower: Floats, inverse: Floats) -> None:
    for j in range(len(inverse)):
        for i in range(len(inverse)):
            total = 1.0 if i == j else 0.0
            for k in range(i):
                total -= lower[i, k] * inverse[k, j]
            inverse[i, j] = total / lower[i, i]


@kernel
def best_splits(
    by_bin: Floats, levels: Floats, p: int, intercept: bool, trim: float, regimes: Floats
) -> Integers:
    """Return each series' most likely cut, or −1, and write the two regimes' sums at it.

    Each regime must hold a share `trim` of the time. `levels` is given for every cut.
    """
    count, time = regimes.shape[2], triangle(p) + p
    work, total = np.empty((p + 2, p + 1)), np.empty(count)
    below, above = np.empty(count), np.empty(count)
    best = np.full(len(by_bin), -1)
    for series in range(len(by_bin)):
        total[:] = below[:] = 0
        for b in range(by_bin.shape[1]):
            for k in range(count):
                total[k] += by_bin[series, b, k]
        highest = -np.inf
        for cut in range(by_bin.shape[1] - 1):
            for k in range(count):
                below[k] += by_bin[series, cut, k]
                above[k] = total[k] - below[k]
            least = min(below[time], above[time])
            if least <= 0 or least < trim * total[time]:
                continue
            gain = _factor(below, p, intercept, levels[series, cut], work)
            gain += _factor(above, p, intercept, levels[series, cut], work)
            if gain > highest:
                highest, best[series] = gain, cut
                for k in range(count):
                    regimes[series, 0, k], regimes[series, 1, k] = below[k], above[k]
    return best
