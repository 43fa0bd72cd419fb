"""Gamma-driven paths."""

import collections
import tempfile
from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from benchmarks.harness import Row, seconds, study, variant
from replicate.models import CARMA
from replicate.models.simulate import Simulate
from replicate.numerics.lanes import LANES
from replicate.numerics.streams import Streams

STEPS = 500_000


def measure() -> Iterator[Row]:
    model = CARMA(a=[0.6], noise={"kind": "gamma", "gamma": 2})
    sampler = model.sampler(Simulate(scheme="exponential", step=0.001))
    rng = np.random.Generator(np.random.SFC64(0))
    ours = seconds(lambda: collections.deque(sampler(Streams("", 0), STEPS), 0)) / LANES
    theirs = seconds(lambda: lfilter([1], [1, -np.exp(-0.0006)], rng.gamma(0.002, 2**-0.5, STEPS)))
    yield Row("NumPy's gamma with lfilter ÷ ours", theirs / ours, at_least=2)
    with tempfile.TemporaryDirectory() as folder:
        short = study(variant("levy-table1", folder, "horizon: 5000", "horizon: 500"), 100)
    memory = study("levy-table1", 100).megabytes / short.megabytes
    yield Row("peak memory: 5 million steps ÷ half a million", memory, at_most=1.1)
