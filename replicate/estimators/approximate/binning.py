"""Sums in many narrow bins, from which one pass gives the likelihood at every threshold.

Quantiles are not known until a path ends, so the default search bins on a lattice that widens
as the path spreads. Its cuts are Y(0) + k · width. The width is the path's first move from
Y(0), times the smallest power of two that fits its range into `LATTICE_BINS` bins. That
depends neither on the units of the data nor on how the path is cut into blocks.
"""

import numpy as np

from replicate.estimators.approximate.sums import Sums, Window, slide
from replicate.estimators.approximate.terms import (
    MAX_TERMS,
    MAX_WINDOW,
    lane_terms,
    term_count,
    triangle,
)
from replicate.numerics.arrays import Floats, Integers, Series
from replicate.numerics.compiler import kernel
from replicate.numerics.lanes import (
    LANES,
    add_columns,
    empty_block,
    floor,
    load,
    registers,
    select,
    splat,
    store,
)
from replicate.numerics.recursion import Unrolled

LATTICE_BINS = 1024
_PADDED_TERMS = MAX_TERMS + 7

# The rows of a lattice array, which has a column for each path. Bin 0 starts at cut `_OFFSET`.
_LOW, _HIGH, _WIDTH, _OFFSET = range(4)


def series_lattice(series: Series) -> tuple[Floats, Integers]:
    """Return the lattice's cuts for a whole series, and the bin of each observation."""
    x = series.values - series.values[0]
    move = abs(x[np.argmax(x != 0)]) or 1.0
    width = _fitting_width(x.min(), x.max(), move / LATTICE_BINS)
    offset = np.floor(x.min() / width)
    cuts = series.values[0] + (offset + np.arange(1, LATTICE_BINS)) * width
    return cuts, (np.floor(x / width) - offset).astype(np.int64)


class BinnedSums:
    """Streams the sums between the given candidates or, with none, on the lattice."""

    def __init__(self, order: int, candidates: tuple[float, ...]) -> None:
        self.window, self.candidates = Window(order), np.array(candidates, np.float64)
        bins = len(candidates) + 1 if candidates else LATTICE_BINS
        padded = -(-term_count(order) // 8) * 8
        self.totals = empty_block(bins * padded).reshape(LANES, bins, padded)
        self.totals[:] = 0
        self.lattice = np.zeros((4, LANES))

    def push(self, block: Floats, first: int, stride: int) -> None:
        window = self.window
        start = window.open(block, first, stride)
        if not len(self.candidates):
            _cover(block, first, stride, window.rows[-1:], self.lattice, self.totals)
        bins = self.candidates, self.lattice, self.totals
        _add_binned(block, start, stride, window.rows, *bins, window.order)

    def result(self) -> Sums:
        origins = self.window.origins
        if len(self.candidates):
            return Sums(self.totals, np.tile(self.candidates, (LANES, 1)), origins)
        steps = self.lattice[_OFFSET, :, None] + np.arange(1, LATTICE_BINS)
        with np.errstate(all="ignore"):  # an overflow gets its own status
            cuts = origins[:, None] + steps * self.lattice[_WIDTH, :, None]
        return Sums(self.totals, cuts, origins)


@kernel
def _fitting_width(low: float, high: float, width: float) -> float:
    while width > 0 and np.floor(high / width) - np.floor(low / width) >= LATTICE_BINS:
        width *= 2
    return width


@kernel
def _cover(
    block: Floats, first: int, stride: int, origins: Floats, lattice: Floats, totals: Floats
) -> None:
    """Widen and shift each path's lattice to hold the coming observations."""
    low, high = load(lattice, _LOW), load(lattice, _HIGH)
    for row in range(first, len(block), stride):
        x = load(block, row) - load(origins, 0)
        low, high = select(x < low, x, low), select(high < x, x, high)
    store(lattice, _LOW, low)
    store(lattice, _HIGH, high)

    for lane in range(LANES):
        low, high, width, offset = lattice[:, lane]
        if low == high or not np.isfinite(high - low):
            continue
        if width == 0:
            row = first
            while block[row, lane] == origins[0, lane]:
                row += stride
            width = abs(block[row, lane] - origins[0, lane]) / LATTICE_BINS
        wider = _fitting_width(low, high, width)
        moved = np.floor(low / wider)
        if wider != width or moved != offset:
            _rebin(totals[lane], offset, width / wider, moved)
        lattice[_WIDTH, lane], lattice[_OFFSET, lane] = wider, moved


@kernel
def _rebin(totals: Floats, offset: float, ratio: float, moved: float) -> None:
    before = totals.copy()
    totals[:] = 0
    for b in range(LATTICE_BINS):
        target = np.floor((offset + b) * ratio) - moved
        if 0 <= target < LATTICE_BINS:
            for k in range(totals.shape[1]):
                totals[int(target), k] += before[b, k]


@kernel
def _add_binned(
    block: Floats,
    first: int,
    stride: int,
    carried: Floats,
    candidates: Floats,
    lattice: Floats,
    totals: Floats,
    order: Unrolled,
) -> None:
    p, bins = len(order), totals.shape[1]
    count, origin = triangle(p + 1) + p + 2, load(carried, 2 * p)
    window, terms = registers(MAX_WINDOW), registers(_PADDED_TERMS)
    for i in range(2 * p):
        window[i] = load(carried, i)
    for k in range(count, count + 7):
        terms[k] = splat(0.0)
    for row in range(first, len(block), stride):
        slide(window, p, load(block, row) - origin)
        lane_terms(window, p, terms)
        if len(candidates):
            b = splat(0.0)
            for k in range(len(candidates)):
                b = select(window[0] >= candidates[k] - origin, b + 1.0, b)
        else:
            b = floor(window[0] / load(lattice, _WIDTH)) - load(lattice, _OFFSET)
            # A path that has exploded, or not yet moved, must not write outside its bins.
            b = select((b >= 0.0) & (b < bins), b, 0.0)
        for k in range(0, count, 8):
            add_columns(totals, b, k, terms)
    for i in range(2 * p):
        store(carried, i, window[i])
