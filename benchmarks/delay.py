"""The pseudo-likelihood of a delay equation."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, optimize

from benchmarks.harness import Row, seconds, study
from replicate.estimators import PseudoLikelihood
from replicate.models import SDDE
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Series
from replicate.numerics.streams import Streams

DELTA, DEPTH, COUNT, TRUTH = 0.1, 9, 2000, {"a": -1, "b": -0.1353}


def with_scipy(y: np.ndarray) -> np.ndarray:
    """The lags stay within the delay, so NumPy has a closed form, and it too sums only once."""
    windows = np.lib.stride_tricks.sliding_window_view(y, DEPTH + 1)[:, ::-1]
    products, u = windows.T @ windows, np.arange(DEPTH + 1) * DELTA - 0.5

    def deviance(theta: np.ndarray) -> float:
        a, b = theta
        root = np.sqrt(complex(a * a - b * b))
        shape = np.cosh(root * u) + (a + b) * np.sinh(root * u) / root
        k = (shape / (2 * (a + b) * ((a - b) * np.sinh(root / 2) / root - np.cosh(root / 2)))).real
        psi = np.append(1, -linalg.solve_toeplitz(k[:-1], k[1:]))
        return len(windows) * np.log(psi @ k) + psi @ products @ psi / (psi @ k)

    with np.errstate(invalid="ignore"):
        return optimize.minimize(deviance, list(TRUTH.values())).x


def measure() -> Iterator[Row]:
    sampler = SDDE(**TRUTH, delay=1).sampler(Simulate(step=DELTA, start="stationary"))
    many = [Series(np.arange(COUNT) * DELTA, y) for y in next(sampler(Streams("", 0), COUNT - 1)).T]
    estimator = PseudoLikelihood(depth=DEPTH, delay=1, sigma=1, start=TRUTH)
    found = estimator.estimate_each(many).columns
    assert np.allclose(with_scipy(many[0].values), [found["a"][0], found["b"][0]], atol=1e-3)
    ours = seconds(lambda: estimator.estimate_each(many))
    theirs = seconds(lambda: [with_scipy(series.values) for series in many])
    yield Row("a fit: scipy.optimize.minimize ÷ ours, with its errors", theirs / ours, at_least=20)
    table, table1 = study("kuchler-sorensen-table1", 1000), study("table1", 10_000)
    yield Row("the whole table ÷ Table 1 at 10,000 replicates", table.cpu / table1.cpu, at_most=1)
