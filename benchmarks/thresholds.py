"""Threshold models, per simulated step."""

from collections.abc import Iterator

from benchmarks.harness import TABLE1_STEPS, Row, study


def measure() -> Iterator[Row]:
    table1 = study("table1", 10_000).cpu / (10_000 * TABLE1_STEPS)
    table2, table4 = study("table2", 10_000), study("table4", 3750)
    yield Row("Table 2 ÷ Table 1", table2.cpu / (10_000 * 600_000) / table1, at_most=1.5)
    yield Row("Table 4 (both searches) ÷ Table 1", table4.cpu / (3750 * 1_600_000) / table1, 4)
    yield Row("Table 4: peak memory with two workers, MB", table4.megabytes, at_most=500)
