"""Large studies, and many workers."""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from distributed import Client, LocalCluster

import replicate
from benchmarks.harness import Row, baseline, process, study
from replicate.engine.plan import missing, split
from replicate.store.folder import ResultsFolder
from replicate.study.load import load_study


def cheap(folder: str, replicates: int, cells: int, count: int) -> Path:
    path = Path(folder, f"cheap-{cells}.yaml")
    keys = {
        "replicates": replicates,
        "seed": 1,
        "grid": {"a": [1 + i / cells for i in range(cells)]},
        "model": {"kind": "car", "a": "$a"},
        "observe": {"count": count, "spacing": 0.1},
        "estimators": {"fit": {"kind": "approximate-mle", "order": 1}},
    }
    path.write_text(json.dumps(keys))
    return path


def large(name: str, path: Path) -> Iterator[Row]:
    start = time.perf_counter()
    loaded = load_study(path)
    split(missing(loaded, ResultsFolder(path.parent, loaded).parts), 0.5, 2)
    planning = time.perf_counter() - start
    usage = process("-m", "replicate", "run", path, "--workers", 1)
    yield Row(f"{name}: share of the run spent loading and planning", planning / usage.wall, 0.1)
    yield Row(f"{name}: peak memory, MB", usage.megabytes, at_most=1000)


def per_task(folder: str) -> Iterator[Row]:
    """The scheduler runs in this process, so its CPU time is counted with the client's."""
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(
            1, 1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local
        ) as cluster,
        Client(cluster) as client,
    ):
        for cells in (2, 1000):
            start = time.process_time()
            replicate.run(
                cheap(folder, 16, cells, 20), client=client, results=folder, progress=False
            )
        each = (time.process_time() - start) / cells
    yield Row("scheduler and client: CPU milliseconds for each task", 1000 * each)
    yield Row("workers that they can feed with chunks of 0.5 s", 0.5 / each)


def measure() -> Iterator[Row]:
    for name, run in (
        ("ours", lambda n: study("table1", 20_000, n)),
        ("plain numba", lambda n: baseline(4000, n)),
    ):
        yield Row(f"two workers' throughput ÷ one's: {name}", run(1).wall / run(2).wall)
    with tempfile.TemporaryDirectory() as folder:
        yield from per_task(folder)
        yield from large("10,000 cells", cheap(folder, 100, 10_000, 1000))
        yield from large("10 million replicates", cheap(folder, 10_000_000, 1, 20))
