"""A million replicates of a trivial plug-in, as whole processes."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, process, study

PLUGIN = """\
import numpy as np

def draw(rng):
    return rng.standard_normal()

def square(x):
    return {"square": x * x}

if __name__ == "__main__":
    print(np.mean([square(draw(np.random.default_rng([1, i])))["square"] for i in range(10**6)]))
"""
STUDY = "{replicates: 1, seed: 1, model: 'own.py:draw', estimators: {x: 'own.py:square'}}"


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "own.py").write_text(PLUGIN)
        Path(folder, "own.yaml").write_text(STUDY)
        ours, loop = study(Path(folder, "own.yaml"), 10**6, 1), process(Path(folder, "own.py"))
    yield Row("one worker's wall time ÷ a plain loop's", ours.wall / loop.wall, at_most=3)
