"""Threshold models, per simulated step."""

from collections.abc import Iterator

from benchmarks.harness import TABLE1_STEPS, Row, study


def measure() -> Iterator[Row]:
    table1 = study("table1", 10_000).cpu / (10_000 * TABLE1_STEPS)
    table2, table4 = study("table2", 10_000), study("table4", 3750)
    yield Row("Table 2 ÷ Table 1", table2.cpu / (10_000 * 600_000) / table1, at_most=1.5)
    alike = 3750 * 1_600_000 * table1
    yield Row("Table 4, both searches at once ÷ Table 1", table4.cpu / alike, at_most=4)
    for search in ("inferred-grid", "trimmed"):
        alone = study("table4", 3750, where=f"estimator={search}")
        yield Row(f"Table 4, {search} alone ÷ Table 1", alone.cpu / alike, at_most=4)
    yield Row("Table 4: peak memory with two workers, MB", table4.megabytes, at_most=500)
