"""The user's own functions against their own loop, as whole processes."""

from collections.abc import Iterator
from statistics import median

from benchmarks.harness import HERE, Row, process, study

FOLDER = HERE / "unit_root"


def _ratio(kind: str, replicates: int) -> float:
    """Return the median of three pairs of runs, since one pair can be off by a third."""
    ratios = []
    process(FOLDER / "by_hand.py", kind, 16)
    for _ in range(3):
        ours = study.__wrapped__(FOLDER / f"{kind}.yaml", replicates)
        ratios.append(ours.cpu / process(FOLDER / "by_hand.py", kind, replicates).cpu)
    return median(ratios)


def measure() -> Iterator[Row]:
    for kind, name, count, bound in ("numba", "numba", 10**6, 1.5), ("numpy", "NumPy", 10**5, 1.3):
        what = f"{name} functions, 4 × {count:,} replicates: CPU time, ours ÷ the loop's"
        yield Row(what, _ratio(kind, count), at_most=bound)
    small, large = (study(FOLDER / "numba.yaml", count).megabytes for count in (10**5, 10**6))
    yield Row("numba functions, 4 × 1,000,000 replicates: peak memory, MB", large)
    yield Row("the same ÷ that at a tenth of the replicates", large / small, at_most=1.25)
