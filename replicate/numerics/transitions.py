"""F = exp(A t) and the noise covariance Q(t) of a CARMA state, for `LANES` gaps t at once.

Both come from Taylor series over a fraction of the gap, doubled up. That uses no roots and no
differences of near-equal terms, so it holds for repeated roots and for gaps of any length.
The first coordinate of the state is Y. Matrices are (p·p, LANES) arrays, row after row.
"""

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.lanes import LANES, load, select, splat, store

# The rows of a work array. It holds F − I, which keeps the digits of slow roots.
CHANGE, NOISE, _SCRATCH = range(3)
_SHORT = 0.125


@kernel
def taylor_series(a: Floats, ma: Floats) -> tuple[Floats, float]:
    """Return the series of F − I and Q, and the rate whose inverse is their unit of time.

    `ma` holds the moving average's coefficients in the same form as `a`: zᵠ + ma1 zᵠ⁻¹ + ….
    """
    p, q, rate = len(a), len(ma), 0.0
    for j in range(p):
        rate = max(rate, abs(a[j]) ** (1 / (j + 1)))
    scaled, loading = np.empty(p), np.zeros(p)
    for j in range(p):
        scaled[j] = a[j] / rate ** (j + 1)
    for k in range(q + 1):
        i = p - 1 - q + k
        loading[i] = ma[k - 1] / rate**k if k else 1.0
        for j in range(k):
            loading[i] -= scaled[j] * loading[i - 1 - j]

    series = np.zeros((2, 2 * p + 13, p * p))
    for i in range(p):
        series[CHANGE, 0, i * p + i] = 1
        for j in range(p):
            series[NOISE, 1, i * p + j] = loading[i] * loading[j]
    for k in range(1, series.shape[1]):
        for i in range(p):
            for j in range(p):
                series[CHANGE, k, i * p + j] = _times_a(scaled, series, CHANGE, k - 1, i, j) / k
                both = _times_a(scaled, series, NOISE, k - 1, i, j)
                both += _times_a(scaled, series, NOISE, k - 1, j, i)
                series[NOISE, k, i * p + j] += both / k
    return series, rate


@inline
def _times_a(a: Floats, series: Floats, which: int, k: int, i: int, j: int) -> float:
    p = len(a)
    total: float = series[which, k, (i + 1) * p + j] if i < p - 1 else 0.0
    if i == p - 1:
        for row in range(p):
            total -= a[p - 1 - row] * series[which, k, row * p + j]
    return total


@kernel
def transitions(series: Floats, p: int, gaps: Floats, work: Floats) -> None:
    """Fill a (3, p·p, LANES) work array for the (1, LANES) gaps, in the series' unit of time."""
    longest, doublings, shrink = 0.0, 0, 1.0
    for lane in range(LANES):
        longest = max(longest, gaps[0, lane])
    while longest * shrink > _SHORT:
        doublings, shrink = doublings + 1, shrink / 2
    t, change, noise = load(gaps, 0) * shrink, work[CHANGE], work[NOISE]
    for entry in range(p * p):
        f, q = splat(0.0), splat(0.0)
        for k in range(series.shape[1] - 1, 0, -1):
            f, q = f * t + series[CHANGE, k, entry], q * t + series[NOISE, k, entry]
        store(change, entry, f * t)
        store(noise, entry, q * t)
    scratch = work[_SCRATCH]
    for _ in range(doublings):
        _double(p, change, noise, scratch)


@inline
def _double(p: int, change: Floats, noise: Floats, scratch: Floats) -> None:
    """Q ← Q + F Q Fᵀ and F ← F F."""
    _times_f(p, change, noise, scratch)
    for i in range(p):
        for j in range(i + 1):
            total = load(noise, i * p + j) + load(scratch, i * p + j)
            for k in range(p):
                total += load(scratch, i * p + k) * load(change, j * p + k)
            store(noise, i * p + j, total)
            store(noise, j * p + i, total)
    _times_f(p, change, change, scratch)
    for entry in range(p * p):
        store(change, entry, load(change, entry) + load(scratch, entry))


@inline
def _times_f(p: int, change: Floats, matrix: Floats, product: Floats) -> None:
    for i in range(p):
        for j in range(p):
            total = load(matrix, i * p + j)
            for k in range(p):
                total += load(change, i * p + k) * load(matrix, k * p + j)
            store(product, i * p + j, total)


@kernel
def stationary(series: Floats, p: int, work: Floats) -> bool:
    """Fill the work array for a gap so long that F vanishes. Return whether there is one."""
    transitions(series, p, np.full((1, LANES), _SHORT), work)
    change, noise, scratch = work[CHANGE], work[NOISE], work[_SCRATCH]
    for _ in range(100):
        left = 0.0
        for entry in range(p * p):
            left += abs(change[entry, 0] + (entry % (p + 1) == 0))
        _double(p, change, noise, scratch)
        if left < 1e-5:
            return True
    return False


@kernel
def factor_noise(p: int, noise: Floats) -> None:
    """Overwrite Q with its factors L D Lᵀ: D on the diagonal, and the unit triangle L below."""
    for j in range(p):
        pivot = load(noise, j * p + j)
        usable = pivot >= 1e-300
        store(noise, j * p + j, select(usable, pivot, 0.0))
        for i in range(p - 1, j, -1):
            ratio = select(usable, load(noise, i * p + j) / pivot, 0.0)
            for k in range(j + 1, i + 1):
                store(noise, i * p + k, load(noise, i * p + k) - ratio * load(noise, k * p + j))
            store(noise, i * p + j, ratio)
