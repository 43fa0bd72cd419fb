"""One replicate again, in this process."""

import contextlib
from typing import Any

from replicate import plugins
from replicate.engine.paths import observe
from replicate.models.plugin import PluginModel
from replicate.numerics.streams import Streams, generators
from replicate.study.cases import Case


def data_of(case: Case, replicate: int) -> Any:
    """Return what the case's estimator is given, or None if the model fails."""
    simulation, model = case.simulation, case.simulation.model
    if isinstance(model, PluginModel):
        with plugins.watched(), contextlib.suppress(Exception, SystemExit):
            return model.drawer(case.schedule)(generators(simulation.stream_key)(replicate))
        return None
    sampler, streams = model.sampler(simulation.simulate), Streams(simulation.stream_key, replicate)
    return observe(sampler, streams, simulation.steps, 1, [], [case.schedule]).series[
        case.schedule
    ][0]
