"""The sampler, on Stramer and Roberts' Example 1."""

from collections.abc import Iterator

import numpy as np

from benchmarks import plain_numba_table1 as plain
from benchmarks.harness import STUDIES, Row, process, seconds
from replicate.engine.replay import data_of
from replicate.estimators import MCMC
from replicate.numerics.arrays import Series
from replicate.study.load import load_study


def measure() -> Iterator[Row]:
    series = data_of(load_study(STUDIES / "stramer-roberts-example1.yaml").cases[0], 0)

    def sweep(count: int, m: int) -> float:
        sampler = MCMC(order=2, m=m, chains=1, warmup=30, iterations=30)
        shorter = Series(series.times[:count], series.values[:count])
        return seconds(lambda: sampler.estimate(shorter), repeats=3) / sampler.sweeps

    rng = np.random.Generator(np.random.SFC64(0))
    step, usual = seconds(lambda: plain.replicates(rng, 10, 100_000)) / 1e6, sweep(1000, 40)
    yield Row(
        "a sweep, per imputed point, in steps of plain numba", usual / 40_000 / step, at_most=50
    )
    yield Row("five times the observations", usual / sweep(200, 40), at_most=5.5)
    yield Row("four times m", sweep(1000, 160) / usual, at_most=4.4)

    def memory(iterations: int) -> float:
        options = "chains=1", "m=5", f"iterations={iterations}", f"thin={iterations // 100}"
        flags = [word for option in options for word in ("--option", option)]
        return process("-m", "replicate", "fit", "lynx", "--estimator", "mcmc", *flags).megabytes

    yield Row("peak memory: 30 times the iterations, thinned", memory(30_000) / memory(1000), 1.05)
