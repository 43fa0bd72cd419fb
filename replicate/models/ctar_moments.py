"""Conditional moments of the binary chain (5.2.2), for a CTAR of order 1 or 2.

The table has a row (a1, …, ap, c, sigma) for each regime. Up to `MAX_TREE` steps, every path is
followed. Beyond that, the backward equation (5.2.3) is solved on a grid.
"""

import itertools
from typing import Any

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.lanes import LANES, Lanes, load, select, splat, sqrt, store

MAX_TREE = 12
_MOST_NODES = {1: 40_001, 2: 241}


@inline
def _pull(table: Floats, thresholds: Floats, x: Lanes, v: Lanes) -> tuple[Lanes, Lanes]:
    """Return minus the drift, and sigma. Order 1 has no v."""
    p = table.shape[1] - 2
    pull, sigma = splat(0.0), splat(0.0)
    for i in range(len(table)):
        own = x * table[i, p - 1] + table[i, p]
        if p == 2:
            own += v * table[i, 0]
        inside = x >= (thresholds[i - 1] if i else -np.inf)
        pull, sigma = select(inside, own, pull), select(inside, table[i, p + 1], sigma)
    return pull, sigma


@kernel
def tree_order_1(
    table: Floats, thresholds: Floats, starts: Floats, gaps: Floats, steps: int, found: Floats
) -> None:
    """Write the mean and the variance after each gap. The last step needs no branching."""
    nodes, given = np.empty((1 << (steps - 1), LANES)), np.empty((2, LANES))
    for first in range(0, len(starts), LANES):
        for lane in range(LANES):
            i = min(first + lane, len(starts) - 1)
            given[0, lane], given[1, lane] = starts[i], gaps[i] / steps
        origin, h = load(given, 0), load(given, 1)
        root = sqrt(h)
        store(nodes, 0, origin)
        for level in range(steps - 1):
            for node in range(1 << level):
                x = load(nodes, node)
                pull, sigma = _pull(table, thresholds, x, x)
                store(nodes, node, x - h * pull + root * sigma)
                store(nodes, node + (1 << level), x - h * pull - root * sigma)
        total, square = splat(0.0), splat(0.0)
        for node in range(len(nodes)):
            x = load(nodes, node)
            pull, sigma = _pull(table, thresholds, x, x)
            moved = x - h * pull - origin
            total, square = total + moved, square + moved * moved + h * sigma * sigma
        mean = total / len(nodes)
        store(given, 0, origin + mean)
        store(given, 1, square / len(nodes) - mean * mean)
        for lane in range(min(LANES, len(starts) - first)):
            found[first + lane, 0], found[first + lane, 1] = given[0, lane], given[1, lane]


@kernel
def tree_order_2(
    table: Floats, thresholds: Floats, y: float, h: float, nodes: Floats, moments: Floats
) -> None:
    """Follow the tree from y, with the velocities in row 0 of the (5, LANES) `moments`.

    They are replaced by the means of Y and of its velocity, and the covariances yy, yv and vv.
    `nodes` is room for 2^steps rows.
    """
    count, root, width = len(nodes) // 2, np.sqrt(h), 1
    store(nodes, 0, splat(y))
    store(nodes, 1, load(moments, 0))
    while width < count:
        for node in range(width):
            x, v = load(nodes, 2 * node), load(nodes, 2 * node + 1)
            pull, sigma = _pull(table, thresholds, x, v)
            for side, place in ((1.0, node), (-1.0, node + width)):
                store(nodes, 2 * place, x + h * v)
                store(nodes, 2 * place + 1, v - h * pull + side * root * sigma)
        width *= 2
    sx = sv = sxx = sxv = svv = splat(0.0)
    for node in range(count):
        x, v = load(nodes, 2 * node), load(nodes, 2 * node + 1)
        pull, sigma = _pull(table, thresholds, x, v)
        x, v = x + h * v - y, v - h * pull
        sx, sv, sxx, sxv = sx + x, sv + v, sxx + x * x, sxv + x * v
        svv += v * v + h * sigma * sigma
    sx, sv = sx / count, sv / count
    store(moments, 0, sx + y)
    store(moments, 1, sv)
    store(moments, 2, sxx / count - sx * sx)
    store(moments, 3, sxv / count - sx * sv)
    store(moments, 4, svv / count - sv * sv)


def _children(table: Floats, thresholds: Floats, states: Floats, h: float) -> list[Floats]:
    rows = table[np.searchsorted(thresholds, states[:, 0], side="right")]
    drift = -(rows[:, -3::-1] * states).sum(axis=1) - rows[:, -2]
    middle, kick = states + h * np.column_stack([states[:, 1:], drift]), np.zeros(states.shape)
    kick[:, -1] = rows[:, -1] * np.sqrt(h)
    return [middle + kick, middle - kick]


def _one_step(
    table: Floats, thresholds: Floats, states: Floats, h: float, axes: list[Floats]
) -> Any:
    """Return the matrix that averages a function on the grid over each state's two children.

    It interpolates by parabolas, and so is exact for a linear model's first two moments.
    """
    from scipy import sparse

    columns, weights = [], []
    for child in _children(table, thresholds, states, h):
        stencils = []
        for axis, values in zip(axes, child.T, strict=True):
            place = np.clip((values - axis[0]) / (axis[1] - axis[0]), 0, len(axis) - 1)
            near = np.clip(np.round(place), 1, len(axis) - 2).astype(int)
            u = place - near
            stencils.append(
                [(near - 1, u * (u - 1) / 2), (near, 1 - u * u), (near + 1, u * (u + 1) / 2)]
            )
        for corner in itertools.product(*stencils):
            places, factors = zip(*corner, strict=True)
            columns.append(np.ravel_multi_index(places, tuple(map(len, axes))))
            weights.append(np.prod(factors, axis=0) / 2)
    starts = np.arange(len(states) + 1) * len(columns)
    entries = np.transpose(weights).ravel(), np.transpose(columns).ravel(), starts
    return sparse.csr_array(entries, (len(states), int(np.prod([len(axis) for axis in axes]))))


def grid_moments(
    table: Floats, thresholds: Floats, states: Floats, gap: float, steps: int
) -> Floats:
    """Return Y's mean and variance after `gap`, for each row of `states`."""
    p, h = states.shape[1], gap / steps
    low, high, centre = states.min(axis=0), states.max(axis=0), states
    for _ in range(steps if p == 2 else 0):  # the grid must hold the paths without noise too
        centre = np.mean(_children(table, thresholds, centre, h), axis=0)
        low, high = np.minimum(low, centre.min(axis=0)), np.maximum(high, centre.max(axis=0))
    margin = 6 * table[:, -1].max() * np.sqrt(gap) * np.array([gap / 2, 1])[-p:]
    if p == 1:
        margin += gap * np.abs(table[:, :1] * [low[0], high[0]] + table[:, 1:2]).max()
    needed = (high - low + 2 * margin)[-1] / (table[:, -1].min() * np.sqrt(h) / 8)
    count = int(min(max(needed, 101), _MOST_NODES[p]))
    axes = [np.linspace(a, b, count) for a, b in zip(low - margin, high + margin, strict=True)]
    nodes = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, p)
    origin, chain = states[:, 0].mean(), _one_step(table, thresholds, nodes, h, axes)
    powers = (nodes[:, :1] - origin) ** [1, 2]
    for _ in range(steps - 1):
        powers = chain @ powers
    first, second = (_one_step(table, thresholds, states, h, axes) @ powers).T
    return np.column_stack([origin + first, second - first**2])


def conditional_moments(
    table: Floats, thresholds: Floats, states: Floats, gaps: Floats, steps: int
) -> Floats:
    """Return Y's mean and variance after each gap, from each row of `states`."""
    found = np.empty((len(states), 2))
    if steps > MAX_TREE:
        for gap in np.unique(gaps):
            found[gaps == gap] = grid_moments(table, thresholds, states[gaps == gap], gap, steps)
    elif states.shape[1] == 1:
        tree_order_1(table, thresholds, states.ravel(), gaps, steps, found)
    else:
        nodes, moments = np.empty((1 << steps, LANES)), np.empty((5, LANES))
        for row, (y, velocity), gap in zip(found, states, gaps, strict=True):
            moments[0] = velocity
            tree_order_2(table, thresholds, y, gap / steps, nodes, moments)
            row[:] = moments[[0, 2], 0]
    return found
