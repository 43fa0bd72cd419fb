"""Method B's likelihood."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, seconds
from replicate.estimators import MethodB
from replicate.models import CTAR
from replicate.numerics.arrays import Series

MODEL = CTAR(
    thresholds=[-0.56],
    regimes=[{"a": 2.87, "c": 0.84, "sigma": 2.8}, {"a": 0.43, "c": 0.61, "sigma": 1.15}],
)


def with_numpy(y: np.ndarray, steps: int = 10) -> tuple[np.ndarray, np.ndarray]:
    (a, c, sigma), x = MODEL.table.T, y[:-1, None]
    keep, shift, kick = 1 - a / steps, c / steps, sigma / steps**0.5
    for _ in range(steps):
        regime = (x >= MODEL.thresholds[0]).view(np.int8)
        middle, reach = x * keep[regime] - shift[regime], kick[regime]
        x = np.hstack([middle + reach, middle - reach])
    return x.mean(axis=1), x.var(axis=1)


def measure() -> Iterator[Row]:
    y, method = np.random.default_rng(0).standard_normal(21_800), MethodB()
    short, long, longer = (Series(np.arange(n), y[:n]) for n in (218, 2180, 21_800))
    assert np.allclose(method.evaluate(MODEL, short).moments[1:].T, with_numpy(short.values))
    ours = [
        seconds(lambda each=each: method.evaluate(MODEL, each)) for each in (short, long, longer)
    ]
    theirs = seconds(lambda: with_numpy(short.values))
    yield Row("218 values: a vectorised NumPy tree ÷ ours", theirs / ours[0], at_least=5)
    yield Row("21,800 values ÷ 2,180", ours[2] / ours[1], at_most=11)
