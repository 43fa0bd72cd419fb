"""The asymptotic covariances (28) and (29), by Isserlis' formula.

With e(t) the prediction error of depth k and v its variance, the paper's H is a linear map of
m = (X(t) e(t) − v, X(t−1) e(t), …, X(t−k) e(t)), whose covariances are simpler to write.
"""

import numpy as np

from replicate.estimators.delay.likelihood import DELAY, SIGMA, A, B, covariances_at
from replicate.numerics.arrays import Floats, Integers
from replicate.numerics.compiler import kernel
from replicate.numerics.dense import backward, cholesky, forward
from replicate.numerics.toeplitz import error_filter

_LONGEST = 2**15


@kernel
def _until_forgotten(theta: Floats, depth: int) -> Floats:
    """Return K as far as its products matter, and 2 · depth lags beyond."""
    count = max(16, int(6 * theta[DELAY]))
    while True:
        covariances, tail = covariances_at(theta, count + 2 * depth + 1), 0.0
        for j in range(count // 2, count):
            tail = max(tail, abs(covariances[j]))
        if not (tail > 3e-3 * covariances[0] and count < _LONGEST):
            return covariances
        count *= 2


@kernel
def moment_covariances(theta: Floats, depth: int) -> tuple[Floats, Floats, Floats, float]:
    """Return m's covariance, its long-run covariance, ψ and v."""
    covariances, psi = _until_forgotten(theta, depth), np.empty(depth + 1)
    variance, reach = error_filter(covariances, psi), len(covariances) - 2 * depth - 1
    # past[j] = E e(t) X(t − j), which is 0 for j = 1 … k, and future[j] = E e(t) X(t + j).
    past, future = np.zeros(reach + depth), np.zeros(reach + depth)
    for i in range(depth + 1):
        for j in range(reach + depth):
            past[j] += psi[i] * covariances[abs(j - i)]
            future[j] += psi[i] * covariances[j + i]
    errors, by_difference, by_sum = np.zeros(reach), np.zeros(depth + 1), np.zeros(2 * depth + 1)
    for i in range(depth + 1):
        for j in range(reach):
            errors[j] += psi[i] * past[j + i]
    for j in range(reach):
        for d in range(depth + 1):
            both = covariances[j + d] + covariances[abs(j - d)]
            by_difference[d] += errors[j] * (both if j else both / 2)
    for j in range(depth + 1, reach + depth):
        for s in range(min(j, 2 * depth) + 1):
            by_sum[s] += 2 * past[j] * future[j - s]
    by_sum[0] += variance**2
    plain, long_run = np.empty((depth + 1, depth + 1)), np.empty((depth + 1, depth + 1))
    for i in range(depth + 1):
        for j in range(depth + 1):
            plain[i, j] = variance * covariances[abs(i - j)] + variance**2 * (i + j == 0)
            long_run[i, j] = by_difference[abs(i - j)] + by_sum[i + j]
    return plain, long_run, psi, variance


@kernel
def sensitivity(theta: Floats, free: Integers, psi: Floats) -> Floats:
    """Return −E ∂m/∂θ, with a row for each free parameter."""
    found, moved = np.zeros((len(free), len(psi))), theta.copy()
    for row, k in enumerate(free):
        probe = 1e-5 * (theta[k] if k in (SIGMA, DELAY) else abs(theta[A]) + abs(theta[B]))
        moved[k] = theta[k] + probe
        above = covariances_at(moved, len(psi))
        moved[k] = theta[k] - probe
        below = covariances_at(moved, len(psi))
        moved[k] = theta[k]
        for i in range(len(psi)):
            for j in range(len(psi)):
                found[row, i] += psi[j] * (above[abs(i - j)] - below[abs(i - j)]) / (2 * probe)
    return found


@kernel
def asymptotic_variances(theta: Floats, free: Integers, depth: int, optimal: bool) -> Floats:
    """Return the diagonal of (28) if `optimal`, or else of (29). NaN where θ is not identified."""
    plain, long_run, psi, _ = moment_covariances(theta, depth)
    slopes, factor = sensitivity(theta, free, psi), long_run.copy() if optimal else plain
    weights, information = slopes.copy(), np.zeros((len(free), len(free)))
    found = np.full(len(free), np.nan)
    if not cholesky(factor):
        return found
    for i in range(len(free)):
        forward(factor, weights[i])
        backward(factor, weights[i])
        for j in range(i + 1):
            for k in range(depth + 1):
                information[i, j] += weights[i, k] * slopes[j, k]
    if not cholesky(information):
        return found
    influence = weights.T.copy()
    for k in range(depth + 1):
        forward(information, influence[k])
        backward(information, influence[k])
    for i in range(len(free)):
        found[i] = 0.0
        for j in range(depth + 1):
            for k in range(depth + 1):
                found[i] += influence[j, i] * long_run[j, k] * influence[k, i]
    return found


def efficiency_loss(theta: Floats, free: Integers, depth: int) -> Floats:
    """Return the share of the optimal estimator's information that the pseudo-likelihood loses."""
    best, ours = (asymptotic_variances(theta, free, depth, optimal) for optimal in (True, False))
    return 1 - best / ours
