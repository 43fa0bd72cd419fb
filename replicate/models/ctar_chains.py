"""The chains of Hyndman's section 4.6 that give a CTAR(1) its other boundary conditions.

Each kernel steps every lane once for each row of `path`, which receives Y before the step.
The table has a row (a1, c, sigma) for each regime.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from replicate.errors import OptionError
from replicate.models.autoregression import fixed_start
from replicate.models.base import Sampler, in_blocks
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Floats, Words
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.lanes import LANES
from replicate.numerics.streams import Streams, next_uniform
from replicate.numerics.variates import fill_normal, fill_signs


def boundary_sampler(table: Floats, thresholds: Floats, power: int, simulate: Simulate) -> Sampler:
    step, scheme, start = simulate.dt, simulate.scheme, fixed_start(simulate, 1)
    sizes = table[:, 2] * math.sqrt(step)
    if scheme == "walk":
        widths = np.diff(thresholds)
        if np.any(widths < sizes[1:-1]):
            raise OptionError(
                "simulate.step", "a step of the walk would cross a regime; shorten it"
            )
        sizes[1:-1] = widths / np.floor(widths / sizes[1:-1])

    def advance(streams: Streams, state: Floats, path: Floats) -> None:
        if scheme == "walk":
            _walk(streams.state, state, table, thresholds, sizes, power, step, path)
        elif scheme == "telegraph":
            _telegraph(streams.state, state, table, thresholds, step, path)
        else:
            (fill_signs if scheme == "binary" else fill_normal)(streams.state, path)
            _rescaled(state, table, thresholds, step, path)

    def sample(streams: Streams, count: int) -> Iterator[Floats]:
        state = np.vstack([start(streams), np.zeros((3, LANES))])
        if scheme == "walk":  # move to the nearest point of the lattice
            regime = np.searchsorted(thresholds, state[0], side="right")
            base, size = thresholds[np.maximum(regime - 1, 0)], sizes[regime]
            state[0] = base + size * np.round((state[0] - base) / size)
        bound = functools.partial(advance, streams, state)
        return in_blocks(bound, simulate.burn_in_steps, count + 1)

    return sample


@inline
def regime_of(thresholds: Floats, x: float) -> int:
    regime = 0
    for i in range(len(thresholds)):
        regime += x >= thresholds[i]
    return regime


@kernel
def _rescaled(state: Floats, table: Floats, thresholds: Floats, step: float, path: Floats) -> None:
    """Euler steps, with what overshoots a threshold scaled to the new sigma: condition B."""
    for row in range(len(path)):
        for lane in range(LANES):
            x = state[0, lane]
            i = regime_of(thresholds, x)
            new = x - step * (table[i, 0] * x + table[i, 1])
            new += table[i, 2] * math.sqrt(step) * path[row, lane]
            while i < len(thresholds) and new > thresholds[i]:
                new, i = (
                    thresholds[i] + (new - thresholds[i]) * table[i + 1, 2] / table[i, 2],
                    i + 1,
                )
            while i > 0 and new < thresholds[i - 1]:
                r = thresholds[i - 1]
                new, i = r + (new - r) * table[i - 1, 2] / table[i, 2], i - 1
            path[row, lane], state[0, lane] = x, new


@kernel
def _telegraph(
    streams: Words, state: Floats, table: Floats, thresholds: Floats, step: float, path: Floats
) -> None:
    """A broken line that turns at exponential times, and bends at thresholds: condition B."""
    for lane in range(LANES):
        x, sign, slope, left = state[0, lane], state[1, lane], state[2, lane], state[3, lane]
        if sign == 0:
            sign = 1.0 if next_uniform(streams, lane) < 0.5 else -1.0
        for row in range(len(path)):
            path[row, lane], remaining = x, step
            while remaining > 0:
                i = regime_of(thresholds, x)
                if left <= 0:
                    sign, left = -sign, -step * math.log1p(-next_uniform(streams, lane))
                    slope = sign * table[i, 2] / math.sqrt(step) - table[i, 0] * x - table[i, 1]
                time = min(left, remaining)
                x, left, remaining = x + slope * time, left - time, remaining - time
                j = regime_of(thresholds, x)
                if j != i and np.isfinite(x):
                    j = i + 1 if j > i else i - 1
                    r = thresholds[min(i, j)]
                    beyond = (x - r) / slope
                    slope = sign * table[j, 2] / math.sqrt(step) - table[j, 0] * r - table[j, 1]
                    x = r + slope * beyond
        state[0, lane], state[1, lane], state[2, lane], state[3, lane] = x, sign, slope, left


@kernel
def _walk(
    streams: Words,
    state: Floats,
    table: Floats,
    thresholds: Floats,
    sizes: Floats,
    power: int,
    step: float,
    path: Floats,
) -> None:
    """A walk on a lattice through the thresholds, where its odds set the condition (4.6.8)."""
    for lane in range(LANES):
        x = state[0, lane]
        for row in range(len(path)):
            path[row, lane] = x
            i, u = regime_of(thresholds, x), next_uniform(streams, lane)
            if i > 0 and x == thresholds[i - 1]:
                odds = (table[i, 2] / table[i - 1, 2]) ** (2 - power) * sizes[i - 1] / sizes[i]
                i -= u >= odds / (1 + odds)
                x += sizes[i] if i == regime_of(thresholds, x) else -sizes[i]
            else:
                # Where the lattice is wider than σ√step, the walk sometimes holds still.
                moves = step * (table[i, 2] / sizes[i]) ** 2
                rises = (moves - step * (table[i, 0] * x + table[i, 1]) / sizes[i]) / 2
                if u < moves:
                    x += sizes[i] if u < rises else -sizes[i]
            for j in range(max(i - 1, 0), min(i + 1, len(thresholds))):
                if abs(x - thresholds[j]) < sizes[i] / 2:
                    x = thresholds[j]
        state[0, lane] = x
