"""Table 1, as whole processes."""

import tempfile
from collections.abc import Iterator

from benchmarks.harness import TABLE1_STEPS, Row, baseline, study, variant


def measure() -> Iterator[Row]:
    ours, plain = study("table1", 20_000), baseline(20_000)
    yield Row("20,000 replicates: CPU time, plain numba ÷ ours", plain.cpu / ours.cpu, at_least=4)
    yield Row("the same: our CPU nanoseconds per step", ours.cpu / 20_000 / TABLE1_STEPS * 1e9)
    yield Row("the same: our peak memory, MB", ours.megabytes, at_most=500)
    usual = study("table1", 1000)
    yield Row(
        "1,000 replicates: wall time, ours ÷ plain numba", usual.wall / baseline(1000).wall, 1
    )
    with tempfile.TemporaryDirectory() as folder:
        long = study(variant("table1", folder, "T: [100, 500]", "T: [1000, 5000]"), 2000)
    short = study("table1", 2000)
    yield Row("ten times the horizon: CPU time", long.cpu / short.cpu, at_most=10.5)
    yield Row("ten times the horizon: peak memory", long.megabytes / short.megabytes, at_most=1.1)
    yield Row("ten times the replicates: CPU time", ours.cpu / short.cpu, at_most=10.5)
    yield Row("ten times the replicates: peak memory", ours.megabytes / short.megabytes)
