"""Gamma variates of a shape below 1, in lanes, by Ahrens and Dieter's rejection method GS."""

import math

import numpy as np

from replicate.numerics.arrays import Floats, Words
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.lanes import (
    LANES,
    Lanes,
    any_lane,
    as_reals,
    as_words,
    select,
    store,
)
from replicate.numerics.streams import load_state, next_uniform, next_word, store_state
from replicate.numerics.variates import polynomial, uniform

_ONE, _ROOT_HALF, _TWO_TO_52 = (int(np.float64(x).view(np.int64)) for x in (1, 0.5**0.5, 2**52))
_ROUNDER = 1.5 * 2**52 + 1023

# Taylor coefficients, highest first, long enough for an error below 1e-13.
_ATANH = tuple(2 / math.log(2) / (2 * k + 1) for k in range(7, -1, -1))
_POWER = tuple(math.log(2) ** k / math.factorial(k) for k in range(11, -1, -1))


@inline
def _log2(x: Lanes) -> Lanes:
    shifted = as_words(x) + (_ONE - _ROOT_HALF)
    exponent = as_reals((shifted >> 52) | _TWO_TO_52) - (2.0**52 + 1023)
    m = as_reals((shifted & 2**52 - 1) + _ROOT_HALF)
    s = (m - 1.0) / (m + 1.0)
    return exponent + s * polynomial(_ATANH, s * s)


@inline
def _exp2(x: Lanes) -> Lanes:
    """Return 2ˣ for x < 1,000, and 0 where that would not be a normal number."""
    rounded = x + _ROUNDER
    power = as_reals(as_words(rounded) << 52) * polynomial(_POWER, x - (rounded - _ROUNDER))
    return select(x >= -1020.0, power, 0.0)


@kernel
def fill_small_gamma(state: Words, spare: Words, shape: float, scale: float, block: Floats) -> None:
    """Fill a (rows, LANES) array. The few draws that need more than a squeeze use `spare`."""
    sfc, bound, pending = load_state(state), 1 + shape / math.e, np.empty((3, LANES))
    for row in range(len(block)):
        first, sfc = next_word(sfc)
        second, sfc = next_word(sfc)
        p, v = bound * uniform(first), uniform(second)
        x = _exp2(_log2(select(p < 1.0, p, 1.0)) * (1 / shape))
        store(block, row, x * scale)
        if any_lane(v >= 1.0 - x):
            store(pending, 0, p)
            store(pending, 1, v)
            store(pending, 2, x)
            for lane in range(LANES):
                if pending[1, lane] >= 1 - pending[2, lane]:
                    drawn = _finish(pending[0, lane], pending[1, lane], shape, spare, lane)
                    block[row, lane] = scale * drawn
    store_state(state, sfc)


@kernel
def _finish(p: float, v: float, shape: float, spare: Words, lane: int) -> float:
    bound = 1 + shape / math.e
    while True:
        x: float = p ** (1 / shape) if p < 1 else -math.log((bound - p) / shape)
        if v <= (math.exp(-x) if p < 1 else x ** (shape - 1)) and x < math.inf:
            return x
        p, v = bound * next_uniform(spare, lane), next_uniform(spare, lane)
