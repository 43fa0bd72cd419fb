"""What several test modules need."""

import json
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

import replicate
from replicate.cli import app
from replicate.data.bundled import bundled_file
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Series
from replicate.numerics.lanes import LANES
from replicate.numerics.streams import Streams

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "replicate"]

SMALL = """\
format: 1
title: A small study
replicates: 100
seed: 5
grid:
  T: [10, 20]
  h: [0.01, 0.1]
model: {kind: car, a: [1.8, 0.5], sigma: 1}
simulate: {scheme: euler, step: 0.01, start: zero}
observe: {horizon: $T, spacing: $h}
estimators:
  approximate: {kind: approximate-mle, order: 2}
published:
  replicates: 100
  table: |
    T,  h,    quantity, mean, variance
    20, 0.01, a1,       1.90, 0.20
    20, 0.01, a2,       0.68, 0.15
"""


def cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def refusal(*arguments):
    """Return the one-line message of a command that must exit with status 2."""
    result = cli(*arguments)
    assert (result.exit_code, result.stdout) == (2, ""), result.output
    assert result.stderr.count("\n") == 1, result.stderr
    return result.stderr


def spawn(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **(pipes | options))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def edit(path, old, new):
    text = path.read_text()
    assert text.count(old) == 1
    path.write_text(text.replace(old, new))
    return path


def write_study(name="study", **keys):
    path = Path(f"{name}.yaml")
    path.write_text(json.dumps({"replicates": 64, "seed": 1} | keys, indent=1))
    return path


def run(study=None, **options):
    """Run a study, given as a file, a bundled name or a mapping."""
    path = write_study(**study) if isinstance(study, dict) else study
    return replicate.run(path, progress=False, **options)


def stored(results, name="small", table="replicates"):
    return pd.read_parquet(Path(results, name, f"{table}.parquet"))


def chunks_computed(results, name="small"):
    manifest = json.loads(Path(results, name, "manifest.json").read_text())
    return manifest["timing"]["chunks_computed"]


def assert_identical(one, other):
    pd.testing.assert_frame_equal(
        one.reset_index(drop=True), other.reset_index(drop=True), check_exact=True
    )


def paths(model, steps, replicates=LANES, key="test", **simulate):
    """Return simulated paths as a (steps + 1, replicates) array."""
    sampler = model.sampler(Simulate(**simulate))
    batches = [
        np.concatenate([block.copy() for block in sampler(Streams(key, first), steps)])
        for first in range(0, replicates, LANES)
    ]
    return np.hstack(batches)


def figure(results, quantity, statistic, **labels):
    summary = results.summary
    for name, value in (labels | {"quantity": quantity, "statistic": statistic}).items():
        summary = summary[summary[name] == value]
    assert len(summary) == 1
    return summary.iloc[0]


def second_implementation(name):
    return pd.read_csv(ROOT / "tests" / "data" / f"{name}.csv")


def z_scores(summary, theirs, axes):
    """Compare two independent summaries. Every one of `theirs` must find its match."""
    both = theirs.merge(summary, on=[*axes, "quantity", "statistic"], suffixes=("_theirs", ""))
    assert len(both) == len(theirs)
    return (both.value - both.value_theirs) / np.hypot(both.mcse, both.mcse_theirs)


def real_series(name):
    """Return a bundled series as Hyndman's thesis uses it, at unit gaps."""
    table = pd.read_csv(bundled_file(name.partition("-")[0]))
    index, values = table.iloc[:, 0], table.iloc[:, 1].to_numpy(float)
    if name == "lynx":
        values = np.log10(values)
    elif name == "ibm":
        values = 100 * np.diff(values[:219]) / values[:218]
    elif name.startswith("sunspots"):
        values = values[index.between(*map(int, name.split("-")[1:]))]
    return Series(np.arange(len(values)), values)


def plugged(source, *estimators, model="draw", **keys):
    """Write own.py, and return a study of its functions."""
    Path("own.py").write_text("import numpy as np\n" + textwrap.dedent(source))
    functions = {name: f"own.py:{name}" for name in estimators}
    model = f"own.py:{model}" if isinstance(model, str) else model
    return write_study(**{"model": model, "estimators": functions} | keys)


def in_threads():
    """Spare a test the start of processes."""
    Path("dask_config.yaml").write_text("scheduler: threads")


def words(text):
    return " ".join(text.split())
