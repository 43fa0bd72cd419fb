"""Newton's iteration for the coefficients whose autocorrelations are the sample's."""

from typing import Any

import numpy as np

from replicate.estimators.yule_walker.moments import lag
from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import kernel, spliced
from replicate.numerics.dense import solve
from replicate.numerics.hurwitz import from_coordinates, to_coordinates
from replicate.numerics.lanes import LANES
from replicate.numerics.transitions import CHANGE, NOISE, stationary, taylor_series, transitions


@kernel
def lag_powers(gaps: Floats, p: int, degree: int) -> Floats:
    """Return the mean of (lag k)ᵐ / m!, for k = 1 … p and m up to the degree."""
    powers = np.zeros((p, degree + 1))
    for k in range(1, p + 1):
        count = max(1, len(gaps) - k + 1)
        for i in range(count):
            term, time = 1 / count, lag(gaps, i, k)
            for m in range(degree + 1):
                powers[k - 1, m] += term
                term *= time / (m + 1)
    return powers


@kernel
def match_taylor(a: Floats, target: Floats, moments: Floats, powers: Floats, steps: int) -> bool:
    """Iterate (3.1.16) on the Taylor series (3.1.17), undamped. Return whether `a` is an answer.

    With `steps`, take exactly that many. With 0, stop at a step below 1e-4, within 20.
    """
    p, terms = len(a), powers.shape[1]
    # Row m holds the m-th derivative of the autocorrelation at 0, and its slopes in a1 … ap.
    c, slopes, step = np.zeros((max(terms, p), p + 1)), np.empty((p, p)), np.empty(p)
    for m in range(0, p, 2):
        c[m, p] = moments[0, m // 2] / moments[0, 0] * (1 if m % 4 == 0 else -1)
    for _ in range(steps or 20):
        for m in range(p, terms):
            for column in range(p + 1):
                total = c[m - 1 - column, p] if column < p else 0.0
                for j in range(p):
                    total += a[j] * c[m - 1 - j, column]
                c[m, column] = -total
        for k in range(p):
            for column in range(p + 1):
                total = 0.0
                for m in range(1, terms):
                    total += c[m, column] * powers[k, m]
                if column < p:
                    slopes[k, column] = total
                else:
                    step[k] = -target[k] - total
        if not solve(slopes, step):
            return False
        longest = 0.0
        for j in range(p):
            a[j], longest = a[j] + step[j], max(longest, abs(step[j]))
        if not steps and longest < 1e-4:
            return True
    return steps > 0


@kernel
def _misfit(x: Floats, data: Any) -> Floats:
    """Return log((1 − ρ_k) / (1 − r_k)), with ρ_k the exact autocorrelation over the lags."""
    gaps, target = data
    p, misfit = len(x), np.full(len(x), np.nan)
    series, rate = taylor_series(from_coordinates(x), np.empty(0))
    work, batch = np.empty((3, p * p, LANES)), np.empty((1, LANES))
    if not (0 < rate < np.inf and stationary(series, p, work)):
        return misfit
    covariances = work[NOISE, :p, 0].copy()
    for k in range(1, p + 1):
        count, total = max(1, len(gaps) - k + 1), 0.0
        for first in range(0, count, LANES):
            for lane in range(LANES):
                batch[0, lane] = rate * lag(gaps, min(first + lane, count - 1), k)
            transitions(series, p, batch, work)
            for lane in range(min(LANES, count - first)):
                for j in range(p):
                    total -= work[CHANGE, j, lane] * covariances[j]
        misfit[k - 1] = np.log(total / (count * covariances[0] * target[k - 1]))
    return misfit


@spliced
def _newton(x: Floats, data: Any) -> bool:
    p = len(x)
    slopes = np.empty((p, p))
    for _ in range(40):
        step = _misfit(x, data)
        for j in range(p):
            x[j] += 1e-6
            moved = _misfit(x, data)
            x[j] -= 1e-6
            for k in range(p):
                slopes[k, j] = (moved[k] - step[k]) / 1e-6
        if not solve(slopes, step):
            return False
        longest = 0.0
        for j in range(p):
            longest = max(longest, abs(step[j]))
        for j in range(p):
            x[j] -= step[j] / max(1.0, 2 * longest)
        if longest < 1e-7:
            return True
    return False


@spliced
def match_exactly(a: Floats, target: Floats, gaps: Floats) -> bool:
    """Match the exact autocorrelations, by damped steps within the stationary region."""
    x = to_coordinates(a)
    for attempt in range(3):
        if _newton(x, (gaps, target)):
            found = from_coordinates(x)
            for j in range(len(a)):
                a[j] = found[j]
            return True
        # Start again with all roots near the rate at which the sample's correlation falls.
        log_rate = np.log(target[0]) / min(len(a), 2) + attempt * 0.7
        for j in range(len(a)):
            x[j] = log_rate * (2 if j else 1)
    return False
