"""One chunk: draw each replicate's data once, and give them to every case's estimator."""

import contextlib

import numpy as np
import pyarrow as pa

from replicate import plugins
from replicate.engine.guarded import Guarded, draw_and_estimate
from replicate.engine.paths import observe
from replicate.engine.plan import Chunk
from replicate.estimators.results import OK, Estimates
from replicate.models.base import Sampler
from replicate.models.plugin import PluginModel
from replicate.numerics.lanes import LANES
from replicate.numerics.streams import Streams
from replicate.study.cases import Case

EXPLODED = "exploded", "the simulated path grew until it overflowed"


def compute(chunk: Chunk) -> list[pa.Table]:
    """Return the estimates of each of the chunk's cases."""
    return list(map(_table, estimates_of(chunk)))


def estimates_of(chunk: Chunk) -> list[Estimates]:
    model, count = chunk.simulation.model, chunk.stop - chunk.start
    with contextlib.ExitStack() as stack:
        caught = stack.enter_context(plugins.watched()) if chunk.runs_plugins else []
        one_by_one = {
            case: Guarded(case, caught)
            for case in chunk.cases
            if isinstance(model, PluginModel) or case.estimator.open_ended or case.estimator.draws
        }
        if isinstance(model, PluginModel):
            return draw_and_estimate(model, chunk, list(one_by_one.values()), caught)
        sampler = model.sampler(chunk.simulation.simulate)
        results = [case.estimator.blank(count) for case in chunk.cases]
        for first in range(chunk.start, chunk.stop, LANES):
            lanes = min(LANES, chunk.stop - first)
            batch = _batch(chunk, sampler, one_by_one, first, lanes)
            for result, estimates in zip(results, batch, strict=True):
                result.put(first - chunk.start, lanes, estimates)
        return results


def _batch(
    chunk: Chunk, sampler: Sampler, one_by_one: dict[Case, Guarded], first: int, count: int
) -> list[Estimates]:
    simulation, cases = chunk.simulation, chunk.cases
    accumulators = {
        case: case.estimator.accumulator(case.schedule)
        for case in cases
        if case.estimator.streams(case.schedule)
    }
    observed = observe(
        sampler,
        Streams(simulation.stream_key, first),
        simulation.steps,
        count,
        [(accumulator, case.schedule.stride) for case, accumulator in accumulators.items()],
        [case.schedule for case in cases if case not in accumulators],
    )
    results = []
    for case in cases:
        if case in accumulators:
            result = accumulators[case].finish()
        elif case in one_by_one:
            result = case.estimator.blank(count)
            for lane, series in enumerate(observed.series[case.schedule]):
                one_by_one[case].estimate(series, first + lane, result, lane, shared=True)
        else:
            result = case.estimator.estimate_each(observed.series[case.schedule])
        for lane in observed.exploded:
            result.fail(lane, *EXPLODED)
        results.append(result)
    return results


def _table(estimates: Estimates) -> pa.Table:
    statuses, messages = [OK] * estimates.rows, [""] * estimates.rows
    for row, (status, message) in estimates.problems.items():
        statuses[row], messages[row] = status, message.encode(errors="replace").decode()
    columns = {
        name: pa.array(column, pa.string()) if column.dtype == object
        else pa.array(column, mask=np.isnan(column))
        for name, column in estimates.columns.items()
    }  # fmt: skip
    return pa.table({"status": statuses, "message": messages, **columns})
