"""One chunk: simulate each path once, and give it to every case's estimator."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from replicate.engine.plan import Chunk
from replicate.estimators.base import Accumulator
from replicate.estimators.results import OK, Estimates
from replicate.models.base import Sampler
from replicate.models.observe import Schedule
from replicate.numerics.arrays import Floats, Series
from replicate.numerics.lanes import LANES
from replicate.numerics.streams import Streams
from replicate.study.cases import Case, Simulation

EXPLODED = "exploded", "the simulated path grew until it overflowed"


def compute(chunk: Chunk) -> list[pa.Table]:
    """Return the estimates of each of the chunk's cases."""
    simulation = chunk.simulation
    sampler = simulation.model.sampler(simulation.simulate)
    results = [case.estimator.blank(chunk.stop - chunk.start) for case in chunk.cases]
    for first in range(chunk.start, chunk.stop, LANES):
        count = min(LANES, chunk.stop - first)
        batch = _batch(simulation, sampler, chunk.cases, first, count)
        for result, estimates in zip(results, batch, strict=True):
            result.put(first - chunk.start, count, estimates)
    return list(map(_table, results))


def _batch(
    simulation: Simulation, sampler: Sampler, cases: Sequence[Case], first: int, count: int
) -> list[Estimates]:
    streams = Streams(simulation.stream_key, first)
    accumulators: dict[Case, Accumulator] = {}
    collectors: dict[Schedule, _Collector] = {}
    for case in cases:
        if case.estimator.streams(case.schedule):
            accumulators[case] = case.estimator.accumulator(case.schedule)
        elif case.schedule not in collectors:
            collectors[case.schedule] = _Collector(case.schedule, streams, count)

    done = 0
    for block in sampler(streams, simulation.steps):
        for case, accumulator in accumulators.items():
            stride = case.schedule.stride
            if -done % stride < len(block):
                accumulator.push(block, -done % stride, stride)
        for collector in collectors.values():
            collector.push(block, done)
        done += len(block)
    exploded = np.flatnonzero(~np.isfinite(block[-1, :count])).tolist()

    series = {schedule: collector.series() for schedule, collector in collectors.items()}
    results = [
        accumulators[case].finish()
        if case in accumulators
        else case.estimator.estimate_each(series[case.schedule])
        for case in cases
    ]
    for result in results:
        for lane in exploded:
            result.fail(lane, *EXPLODED)
    return results


class _Collector:
    """Keeps the observations of the first `count` lanes, for estimators that need them whole."""

    def __init__(self, schedule: Schedule, streams: Streams, count: int) -> None:
        self.step, self.shared = np.float64(schedule.step), schedule.gaps == "equal"
        self.points = schedule.points(streams)[:count]
        self.values = np.empty((count, max(map(len, self.points))))

    def push(self, block: Floats, done: int) -> None:
        for lane, points in enumerate(self.points[:1] if self.shared else self.points):
            start, stop = points.searchsorted((done, done + len(block)))
            lanes = slice(len(self.points)) if self.shared else lane
            self.values[lanes, start:stop] = block[points[start:stop] - done, lanes].T

    def series(self) -> list[Series]:
        if self.shared:
            times = self.points[0] * self.step
            return [Series(times, values) for values in self.values]
        pairs = zip(self.points, self.values, strict=True)
        return [Series(points * self.step, values[: len(points)]) for points, values in pairs]


def _table(estimates: Estimates) -> pa.Table:
    statuses, messages = [OK] * estimates.rows, [""] * estimates.rows
    for row, (status, message) in estimates.problems.items():
        statuses[row], messages[row] = status, message
    columns = {
        name: pa.array(column, pa.string() if column.dtype == object else None, from_pandas=True)
        for name, column in estimates.columns.items()
    }
    return pa.table({"status": statuses, "message": messages, **columns})
