"""Sums of the terms, split by the level of the series."""

from typing import NamedTuple

import numpy as np

from replicate.estimators.approximate.terms import (
    MAX_TERMS,
    MAX_WINDOW,
    lane_terms,
    series_terms,
    term_count,
    triangle,
)
from replicate.numerics.arrays import Floats, Integers, Series
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.lanes import LANES, Lanes, load, registers, select, splat, store
from replicate.numerics.recursion import Unrolled, unrolled


class Sums(NamedTuple):
    """The sums of one or more series. Bin b holds the observations in [cuts[b − 1], cuts[b])."""

    by_bin: Floats  # (series, bins, terms)
    cuts: Floats  # (series, bins − 1)
    origins: Floats  # (series,): the first value, from which x_0 is measured


def series_sums(series: Series, order: int, cuts: Floats, bins: Integers) -> Sums:
    """Sum the terms of one series, given the bin of each observation."""
    with np.errstate(all="ignore"):  # an overflow gets its own status
        terms = series_terms(series, order)
    totals = [np.bincount(bins[: len(term)], term, len(cuts) + 1) for term in terms]
    return Sums(np.array(totals, np.float64).T[None].copy(), cuts[None], series.values[:1].copy())


class Window:
    """The first value of each path, and the last 2p, carried from one block to the next."""

    def __init__(self, order: int) -> None:
        self.order = unrolled(order)
        self.rows = np.zeros((2 * order + 1, LANES))
        self.seen = 0

    @property
    def origins(self) -> Floats:
        return np.asarray(self.rows[-1])

    def open(self, block: Floats, first: int, stride: int) -> int:
        """Note the coming observations. Return how many of them complete no window yet."""
        if not self.seen:
            self.rows[-1] = block[first]
        unfilled = max(0, 2 * len(self.order) - 1 - self.seen)
        self.seen += len(range(first, len(block), stride))
        return unfilled


@inline
def slide(raw: Lanes, p: int, value: Lanes) -> None:
    for i in range(2 * p - 1):
        raw[i] = raw[i + 1]
    raw[2 * p - 1] = value


@inline
def window_terms(raw: Lanes, origin: Lanes, p: int, terms: Lanes) -> None:
    centred = registers(MAX_WINDOW)
    for i in range(2 * p):
        centred[i] = raw[i] - origin
    lane_terms(centred, p, terms)


class RegimeSums:
    """Streams the sums between a few known thresholds, all in vector registers."""

    def __init__(self, order: int, thresholds: tuple[float, ...]) -> None:
        self.window, self.thresholds = Window(order), thresholds
        self.edges = (-np.inf, *thresholds, np.inf)
        self.totals = np.zeros((len(thresholds) + 1, term_count(order), LANES))

    def push(self, block: Floats, first: int, stride: int) -> None:
        window = self.window
        unfilled = window.open(block, first, stride)
        _add_regimes(
            block, first, stride, unfilled, window.rows, self.edges, self.totals, window.order
        )

    def result(self) -> Sums:
        cuts = np.full((LANES, len(self.thresholds)), self.thresholds)
        return Sums(self.totals.transpose(2, 0, 1).copy(), cuts, self.window.origins)


@kernel
def _add_regimes(
    block: Floats,
    first: int,
    stride: int,
    unfilled: int,
    window: Floats,
    edges: tuple[float, ...],
    totals: Floats,
    order: Unrolled,
) -> None:
    p = len(order)
    count, origin = triangle(p + 1) + p + 2, load(window, 2 * p)
    raw, terms, sums = registers(MAX_WINDOW), registers(MAX_TERMS), registers(MAX_TERMS)
    # A pass for each regime: the sums of two would not fit the registers.
    for regime in range(len(edges) - 1):
        for i in range(2 * p):
            raw[i] = load(window, i)
        for k in range(count):
            sums[k] = splat(0.0)
        for row in range(first, len(block), stride):
            slide(raw, p, load(block, row))
            if row < first + unfilled * stride:
                continue
            window_terms(raw, origin, p, terms)
            inside = (raw[0] >= edges[regime]) & (raw[0] < edges[regime + 1])
            for k in range(count):
                total = sums[k] + terms[k]
                sums[k] = total if len(edges) == 2 else select(inside, total, sums[k])
        for k in range(count):
            store(totals[regime], k, load(totals[regime], k) + sums[k])
    for i in range(2 * p):
        store(window, i, raw[i])
