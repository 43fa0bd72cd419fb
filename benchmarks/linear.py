"""The Kalman likelihood, and Hyndman's tables."""

from collections.abc import Iterator

import celerite2
import numpy as np

from benchmarks.harness import Row, seconds, study
from replicate.estimators.gaussian import Gaussian
from replicate.numerics.arrays import Series


def likelihood_seconds(n: int) -> tuple[float, float]:
    rng, (a1, a2) = np.random.default_rng(0), (0.8, 0.5)
    series = Series(np.cumsum(0.01 + rng.exponential(1, n)), rng.standard_normal(n))
    model = Gaussian({"a1": a1, "a2": a2, "sigma": 1.0})

    def theirs() -> float:
        term = celerite2.terms.SHOTerm(sigma=(2 * a1 * a2) ** -0.5, w0=a2**0.5, Q=a2**0.5 / a1)
        process = celerite2.GaussianProcess(term)
        process.compute(series.times, check_sorted=False)
        return process.log_likelihood(series.values)

    return seconds(lambda: model.log_likelihood(series)), seconds(theirs)


def measure() -> Iterator[Row]:
    ours, theirs = likelihood_seconds(100_000)
    yield Row("CAR(2), 100,000 irregular points: celerite2 ÷ ours", theirs / ours, at_least=1)
    yield Row("ten times the points", likelihood_seconds(1_000_000)[0] / ours, at_most=12)
    both = study("hyndman-table2", 1000).cpu + study("hyndman-table3", 1000).cpu
    table1 = study("table1", 10_000).cpu
    yield Row("both tables ÷ Table 1 at 10,000 replicates", both / table1, at_most=1)
