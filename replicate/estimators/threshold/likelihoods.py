"""The one-step predictions and Gaussian likelihoods of Methods A and B.

The table has a row (a1, …, ap, c, sigma) for each regime. Order 1 predicts its first value by
the stationary law under condition A. Higher orders take it as given. Their first
derivatives are independent and normal about 0, with the standard deviations in `spreads`.
"""

from typing import NamedTuple

import numpy as np

from replicate.models.ctar_chains import regime_of
from replicate.models.ctar_moments import conditional_moments, tree_order_2
from replicate.models.ctar_theory import POWERS, is_stationary, stationary_law
from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import kernel
from replicate.numerics.lanes import LANES
from replicate.numerics.transitions import CHANGE, NOISE, taylor_series, transitions


class Predicted(NamedTuple):
    deviance: float
    moments: Floats
    """Each value's one-step mean and variance, or NaN where it is taken as given."""

    def mean_square(self, y: Floats) -> float:
        """Return the mean squared one-step error, of the values that are predicted."""
        return float(np.nanmean((y - self.moments[:, 0]) ** 2))


@kernel
def _deviance(table: Floats, thresholds: Floats, power: int, y: Floats, moments: Floats) -> float:
    moments[0, 0] = moments[0, 1] = np.nan
    if table.shape[1] == 3:
        if not is_stationary(table):
            return np.inf
        _, moments[0, 0], moments[0, 1] = stationary_law(table, thresholds, power)
    total = 0.0
    for n in range(table.shape[1] > 3, len(y)):
        total += np.log(2 * np.pi * moments[n, 1]) + (y[n] - moments[n, 0]) ** 2 / moments[n, 1]
    return total if np.isfinite(total) else np.inf


def method_a(
    table: Floats, thresholds: Floats, gaps: Floats, y: Floats, spreads: Floats
) -> Predicted:
    """Filter as if each gap kept the regime of the observation before it."""
    moments = np.empty((len(y), 2))
    _piecewise_filter(table, thresholds, gaps, y, spreads, moments)
    return Predicted(_deviance(table, thresholds, POWERS["A"], y, moments), moments)


def method_b(table: Floats, thresholds: Floats, gaps: Floats, y: Floats, steps: int) -> Predicted:
    moments = np.empty((len(y), 2))
    moments[1:] = conditional_moments(table, thresholds, y[:-1, None], gaps, steps)
    return Predicted(_deviance(table, thresholds, POWERS["A"], y, moments), moments)


@kernel
def _steps_of(row: Floats, gaps: Floats) -> Floats:
    """Return (F, shift, Q) side by side for each gap, for one regime, stationary or not.

    The polynomial z a(z) has the state's integral for its own, and so gives the shift too.
    """
    p, a = len(row) - 2, np.zeros(len(row) - 1)
    for j in range(p):
        a[j] = row[j] if row[j] or j else 1e-12
    series, rate = taylor_series(a, np.empty(0))
    work, batch = np.empty((3, (p + 1) ** 2, LANES)), np.empty((1, LANES))
    found, scales = np.empty((len(gaps), p, 2 * p + 1)), np.empty(p)
    for i in range(p):
        scales[i] = rate ** (i + 1 - p)
    for n in range(len(gaps)):
        if n % LANES == 0:
            for lane in range(LANES):
                batch[0, lane] = min(rate * gaps[min(n + lane, len(gaps) - 1)], 1e30)
            transitions(series, p + 1, batch, work)
        for i in range(p):
            integral = work[CHANGE, i * (p + 1) + p, n % LANES]
            found[n, i, p] = -row[p] * integral * scales[i] / rate
            for j in range(p):
                entry = (i + 1) * (p + 1) + j + 1
                found[n, i, j] = (i == j) + work[CHANGE, entry, n % LANES] * scales[i] / scales[j]
                noise = work[NOISE, entry, n % LANES] * scales[i] * scales[j] / rate
                found[n, i, p + 1 + j] = row[p + 1] ** 2 * noise
    return found


@kernel
def _piecewise_filter(
    table: Floats, thresholds: Floats, gaps: Floats, y: Floats, spreads: Floats, moments: Floats
) -> None:
    p, distinct = table.shape[1] - 2, 1 if gaps.min() == gaps.max() else len(gaps)
    by_regime = [_steps_of(table[i], gaps[:distinct]) for i in range(len(table))]
    state, ahead = np.zeros(p), np.empty(p)
    known, half, spread = np.zeros((p, p)), np.empty((p, p)), np.empty((p, p))
    state[0] = y[0]
    for j in range(1, p):
        known[j, j] = spreads[j - 1] ** 2
    for n in range(1, len(y)):
        step = by_regime[regime_of(thresholds, y[n - 1])][min(n - 1, distinct - 1)]
        for i in range(p):
            ahead[i] = step[i, p]
            for j in range(p):
                ahead[i] += step[i, j] * state[j]
                half[i, j] = 0.0
                for k in range(1, p):
                    half[i, j] += step[i, k] * known[k, j]
        for i in range(p):
            for j in range(p):
                spread[i, j] = step[i, p + 1 + j]
                for k in range(1, p):
                    spread[i, j] += half[i, k] * step[j, k]
        moments[n, 0], moments[n, 1] = ahead[0], spread[0, 0]
        for i in range(p):
            gain = spread[i, 0] / spread[0, 0]
            state[i] = ahead[i] + gain * (y[n] - ahead[0])
            for j in range(i + 1):
                known[i, j] = known[j, i] = spread[i, j] - gain * spread[j, 0]


def method_b_order_2(
    table: Floats,
    thresholds: Floats,
    gaps: Floats,
    y: Floats,
    steps: int,
    velocities: Floats,
    spreads: Floats,
) -> Predicted:
    """Carry the velocity's density on an even grid, by (6.3.1). Predict by (6.3.4)."""
    moments = np.full((len(y), 2), np.nan)
    deviance = _velocity_filter(table, thresholds, gaps, y, steps, velocities, spreads[0], moments)
    return Predicted(deviance, moments)


@kernel
def _velocity_filter(
    table: Floats,
    thresholds: Floats,
    gaps: Floats,
    y: Floats,
    steps: int,
    grid: Floats,
    spread: float,
    predicted: Floats,
) -> float:
    size, width, deviance = len(grid), grid[1] - grid[0], 0.0
    nodes, tree = np.empty((1 << steps, LANES)), np.empty((5, LANES))
    # Entry 0 is the filtered velocity, which predicts. The others have weight, and go on.
    velocities, weights, density, count = np.zeros(size + 1), np.zeros(size + 1), np.empty(size), 2
    weights[1] = 1.0
    if spread > 0:
        for j in range(size):
            bell = np.exp(-((grid[j] / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
            velocities[j + 1], weights[j + 1], count = grid[j], width * bell, size + 1
    for n in range(1, len(y)):
        density[:] = 0.0
        mean = square = 0.0
        for i in range(count):
            lane = i % LANES
            if lane == 0:
                for k in range(LANES):
                    tree[0, k] = velocities[min(i + k, count - 1)]
                tree_order_2(table, thresholds, y[n - 1], gaps[n - 1] / steps, nodes, tree)
            error, yy, yv = y[n] - tree[0, lane], tree[2, lane], tree[3, lane]
            if i == 0:
                predicted[n, 0] = tree[0, lane]
                continue
            mean, square = mean + weights[i] * error, square + weights[i] * (yy + error * error)
            centre = tree[1, lane] + yv / yy * error
            # A bell narrower than the grid would make the sum, and so the likelihood, a lottery.
            variance = max(tree[4, lane] - yv * yv / yy, 0.5 * width**2)
            height = (
                weights[i]
                * np.exp(-error * error / (2 * yy))
                / (2 * np.pi * np.sqrt(yy * variance))
            )
            if height > 0 and abs(centre - grid[0]) < 1e6 * width:
                _add_bell(density, (centre - grid[0]) / width, variance / width**2, height * width)
        predicted[n, 1], total, peak = square - mean * mean, density.sum(), density.max()
        if not 0 < total < np.inf:
            return np.inf
        deviance, count, velocities[0] = deviance - 2 * np.log(total), 1, 0.0
        for j in range(size):
            if density[j] > 1e-12 * peak:
                velocities[count], weights[count] = grid[j], density[j] / total
                velocities[0], count = velocities[0] + grid[j] * weights[count], count + 1
    return float(deviance)


@kernel
def _add_bell(density: Floats, centre: float, variance: float, height: float) -> None:
    """Add a Gaussian curve outwards from its peak, by a recurrence in place of exponentials."""
    nearest, squeeze = min(max(round(centre), 0), len(density) - 1), np.exp(-1 / variance)
    top = height * np.exp(-((nearest - centre) ** 2) / (2 * variance))
    density[nearest] += top
    for side in (-1, 1):
        value, j = top, nearest + side
        ratio = np.exp(-(side * (nearest - centre) + 0.5) / variance)
        while 0 <= j < len(density) and value > 1e-13 * top:
            value, ratio = value * ratio, ratio * squeeze
            density[j], j = density[j] + value, j + side
