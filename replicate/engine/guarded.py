"""Replicates taken one at a time, with whatever the user's code raises or warns kept with them."""

import copy
import functools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from warnings import WarningMessage

import numpy as np

from replicate.engine.plan import Chunk
from replicate.errors import EstimationError
from replicate.estimators.results import Estimates
from replicate.models.observe import Schedule
from replicate.models.plugin import PluginModel
from replicate.numerics.arrays import Series
from replicate.numerics.streams import generators
from replicate.plugins import describe
from replicate.study.cases import Case


def as_series(data: Any, schedule: Schedule) -> Series:
    """Read a plug-in model's data as a series, for a built-in estimator."""
    if isinstance(data, Series):
        return data
    if isinstance(data, tuple) and len(data) == 2:
        return Series(*data)
    values = np.asarray(data, float)
    if values.ndim != 1:
        raise TypeError("a built-in estimator needs the model to return values, or (times, values)")
    given = len(values) == schedule.count
    return Series(
        schedule.times if given else np.arange(len(values)) * np.float64(schedule.spacing), values
    )


class Guarded:
    """One case's estimator."""

    def __init__(self, case: Case, caught: list[WarningMessage]) -> None:
        self.case, self.caught, self.call = case, caught, case.estimator.caller()
        asked = [case.simulation.stream_key, vars(case.schedule), case.estimator.identity()]
        self.generator = generators(json.dumps(asked, sort_keys=True))

    def estimate(
        self, data: Any, replicate: int, result: Estimates, row: int, shared: bool
    ) -> None:
        """Record one estimate. Data that others will see are copied, in case they are changed."""
        earlier = len(self.caught)
        try:
            if not self.case.estimator.open_ended:
                data = as_series(data, self.case.schedule)
            elif shared:
                data = data.copy() if type(data) is np.ndarray else copy.deepcopy(data)
            result.record(row, self.call(data, functools.partial(self.generator, replicate)))
        except EstimationError as error:
            result.fail(row, error.status, error.message)
        except (Exception, SystemExit) as error:
            result.fail(row, "error", describe(error), error)
        if self.caught and row not in result.problems:
            first = self.caught[0]
            place = f"{Path(first.filename).name}:{first.lineno}"
            result.problems[row] = (
                "warning",
                f"{first.category.__name__}: {first.message} ({place})",
            )
        del self.caught[earlier:]


def draw_and_estimate(
    model: PluginModel, chunk: Chunk, guards: Sequence[Guarded], caught: list[WarningMessage]
) -> list[Estimates]:
    draw, generator = model.drawer(chunk.cases[0].schedule), generators(chunk.simulation.stream_key)
    results = [case.estimator.blank(chunk.stop - chunk.start) for case in chunk.cases]
    pairs = list(zip(guards, results, strict=True))
    for row, replicate in enumerate(range(chunk.start, chunk.stop)):
        caught.clear()
        try:
            data = draw(generator(replicate))
        except (Exception, SystemExit) as error:
            for result in results:
                result.fail(row, "model-error", describe(error), error)
            continue
        for guard, result in pairs:
            guard.estimate(data, replicate, result, row, shared=guard is not guards[-1])
    return results
