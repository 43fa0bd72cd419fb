"""Ratios and shapes: smooth functions of several means.

To first order each is the mean of its replicates' influences on it. Those give the error and the
test, and a ratio's influences are differences within a pair, which is how it uses the pairing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from replicate.measures.base import POSITIVE, Measure, nearest
from replicate.measures.evidence import Evidence
from replicate.measures.moment_tests import mean_test, with_doubts
from replicate.measures.replicates import Moments, Replicates, Statistic, finite
from replicate.numerics.arrays import Floats

Linearised = tuple[float, Floats, int]
"""The value, the influences on it, and how many replicates it rests on."""

_NOTHING = math.nan, np.empty(0), 0


@dataclass(frozen=True, kw_only=True)
class Smooth(Measure):
    linearised: Callable[[Replicates], Linearised]
    power: int = 2
    """The highest power of the estimates in it."""
    origin: float | None = None
    """For a ratio, the value where it would be 0. Its influences are then on the log scale."""

    def compute(self, replicates: Replicates) -> Statistic:
        value, influences, count = self.linearised(replicates)
        scale = 1 if self.origin is None else value - self.origin
        return Statistic(value, scale * Moments(influences).of_mean.mcse, count)

    def test(
        self, replicates: Replicates, ours: Statistic, low: float, high: float, theirs: float
    ) -> Evidence:
        _, influences, count = self.linearised(replicates)
        gap = ours.value - (published := nearest(ours.value, low, high))
        if self.origin is not None:
            gap = float(np.log(np.float64(ours.value - self.origin) / (published - self.origin)))
        if (mcse := Moments(influences).of_mean.mcse) < 1e-11 or math.isinf(gap):
            return Evidence(0.0 if abs(gap) < 1e-9 else math.copysign(math.inf, gap))
        test = mean_test(influences, gap, mcse, theirs * len(influences) / count, self.power)
        return with_doubts(test, replicates.values, influences**2)


def _relative(squares: Floats) -> tuple[float, Floats]:
    """Return a mean square, and each term's influence on its logarithm."""
    mean = squares.mean() if len(squares) else np.float64(math.nan)
    return float(mean), squares / mean - 1 if mean else np.zeros(len(squares))


def _squared_deviations(values: Floats) -> Floats:
    return Moments(values).centred(values) ** 2 * (len(values) / max(len(values) - 1, 1))


def _ratio(replicates: Replicates, about_truth: bool) -> Linearised:
    assert replicates.reference
    pair = [r.errors() if about_truth else r.estimates for r in (replicates, replicates.reference)]
    if replicates.is_paired:
        both = np.isfinite(pair[0]) & np.isfinite(pair[1])
        pair = [each[both] for each in pair]
    squares = (finite(e) ** 2 if about_truth else _squared_deviations(finite(e)) for e in pair)
    (top, up), (bottom, down) = map(_relative, squares)
    if not (len(up) and len(down) and bottom):
        return math.nan, np.empty(0), len(up)
    if replicates.is_paired:
        return top / bottom, up - down, len(up)
    total = len(up) + len(down)
    return top / bottom, np.append(up * total / len(up), -down * total / len(down)), len(up)


def _se_error(replicates: Replicates) -> Linearised:
    errors = replicates.usable_errors()
    known = np.isfinite(errors)
    variance, down = _relative(_squared_deviations(replicates.values))
    square, some = _relative(errors[known] ** 2)
    if not (known.any() and variance):
        return _NOTHING
    # The standard deviation is of every estimate, whether or not it came with an error.
    up = np.zeros(len(down))
    up[known[np.isfinite(replicates.estimates)]] = some * len(down) / len(some)
    return math.sqrt(square / variance) - 1, (up - down) / 2, len(some)


def _shape(replicates: Replicates, power: int, less: float = 0) -> Linearised:
    moments = replicates.moments
    if not moments.squares:
        return math.nan, np.empty(0), moments.count
    z = moments.centred(moments.values) / np.sqrt(moments.squares / moments.count)
    lower = z**2 if power == 3 else z * z * z
    value, slope = float(np.mean(lower * z)), float(lower.mean())
    influences = (lower - power * slope) * z - value * (1 + power / 2 * (z * z - 1))
    return value - less, influences, moments.count


@dataclass(frozen=True, kw_only=True)
class Ratio(Smooth):
    origin: float | None = 0.0
    limits: tuple[float, float] = POSITIVE

    def applies_to(self, replicates: Replicates) -> bool:
        theirs = replicates.reference.has | {"reference"} if replicates.reference else set()
        return super().applies_to(replicates) and theirs.issuperset(self.needs)


MEASURES = (
    Smooth(
        name="se_error",
        aliases=("RelError",),
        needs=("se",),
        limits=(-1, math.inf),
        ideal=lambda _: 0,
        linearised=_se_error,
        origin=-1,
    ),
    Ratio(
        name="mse_ratio",
        needs=("truth", "reference"),
        ideal=lambda _: 1,
        linearised=lambda r: _ratio(r, True),
    ),
    Ratio(
        name="variance_ratio",
        needs=("reference",),
        ideal=lambda _: 1,
        linearised=lambda r: _ratio(r, False),
    ),
    Smooth(name="skewness", aliases=("Skew",), power=3, linearised=lambda r: _shape(r, 3)),
    Smooth(
        name="kurtosis",
        aliases=("Kurt",),
        limits=(1, math.inf),
        power=4,
        linearised=lambda r: _shape(r, 4),
    ),
    Smooth(
        name="excess_kurtosis", limits=(-2, math.inf), power=4, linearised=lambda r: _shape(r, 4, 3)
    ),
)
