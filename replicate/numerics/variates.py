"""Random variates in lanes, from the streams' raw bits."""

import math

import numpy as np

from replicate.numerics.arrays import Floats, Words
from replicate.numerics.compiler import inline, kernel
from replicate.numerics.lanes import Lanes, as_reals, as_words, splat, sqrt, store
from replicate.numerics.streams import load_state, next_word, store_state


def _bits(value: float) -> int:
    return int(np.float64(value).view(np.int64))


_ONE, _ROOT_HALF, _TWO_TO_52 = _bits(1.0), _bits(math.sqrt(0.5)), _bits(2.0**52)
_MANTISSA = 2**52 - 1
_LOG_2 = math.log(2)

# Taylor coefficients in x², long enough for an error below 1e-13 on the reduced ranges.
_ATANH = tuple(1 / (2 * k + 1) for k in range(8))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8))


@inline
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    last = len(coefficients) - 1
    total = splat(coefficients[last])
    for k in range(last):
        total = total * x + coefficients[last - 1 - k]
    return total


@inline
def _one_to_two(word: Lanes) -> Lanes:
    """Return a uniform variate on [1, 2) from a word's top 52 bits."""
    return as_reals((word >> 12) | _ONE)


@inline
def _log(x: Lanes) -> Lanes:
    """Return log x for positive normal numbers, by x = 2ᵉ m with √½ ≤ m < √2."""
    shifted = as_words(x) + (_ONE - _ROOT_HALF)
    exponent = as_reals((shifted >> 52) | _TWO_TO_52) - (2.0**52 + 1023)
    m = as_reals((shifted & _MANTISSA) + _ROOT_HALF)
    s = (m - 1.0) / (m + 1.0)
    return exponent * _LOG_2 + (s + s) * _polynomial(_ATANH, s * s)


@inline
def box_muller(first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """Return two independent standard normals from two words. They reach 8.49."""
    radius = sqrt(-2.0 * _log(2.0 - _one_to_two(first)))
    # The angle covers the right half circle, and a spare bit reflects it to the left.
    half = (_one_to_two(second) - 1.5) * (math.pi / 2)
    sine, cosine = half * _polynomial(_SINE, half * half), _polynomial(_COSINE, half * half)
    scaled = (radius + radius) * sine
    return as_reals(as_words(radius - scaled * sine) ^ (second << 63)), scaled * cosine


@kernel
def fill_normal(state: Words, block: Floats) -> None:
    """Fill a (rows, LANES) array with standard normals. They are drawn in pairs."""
    sfc = load_state(state)
    for row in range(0, len(block), 2):
        first, sfc = next_word(sfc)
        second, sfc = next_word(sfc)
        x, y = box_muller(first, second)
        store(block, min(row + 1, len(block) - 1), y)
        store(block, row, x)
    store_state(state, sfc)


@kernel
def fill_signs(state: Words, block: Floats) -> None:
    """Fill a (rows, LANES) array with −1 and +1, equally likely."""
    sfc = load_state(state)
    for row in range(len(block)):
        word, sfc = next_word(sfc)
        store(block, row, as_reals(((word >> 63) << 63) | _ONE))
    store_state(state, sfc)
