"""One replicate again."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from replicate.engine.apart import Listener, Supervisor
from replicate.engine.chunk import Chunk, Terms
from replicate.engine.compute import compute, steps_of
from replicate.engine.paths import observe
from replicate.estimates import Estimates
from replicate.models.base import Process
from replicate.numerics.streams import Streams
from replicate.plugins.runner import Runner, session
from replicate.study.cases import Case, Study


def estimates_of(study: Study, replicate: int, say: Callable[[str], None]) -> list[Estimates]:
    """Compute a replicate of a study with one cell. It may crash or time out, as in a run."""
    terms = Terms(timeout=study.timeout)
    chunk = Chunk(study.cases[0].simulation, study.cases, replicate, replicate + 1, terms=terms)
    if not chunk.runs_plugins or _stops_for_a_debugger(chunk):
        return compute(chunk).estimates
    with contextlib.closing(Supervisor()) as supervisor:
        return supervisor.compute(chunk, Listener(lambda _, said: say(said), bool)).estimates


def _stops_for_a_debugger(chunk: Chunk) -> bool:
    codes = [code for case in chunk.cases for code in case.codes]
    texts = [source.text for code in codes for source in code.modules.values()]
    return bool(sys.gettrace()) or any("breakpoint(" in t or "set_trace(" in t for t in texts)


@contextlib.contextmanager
def drawn(case: Case, replicate: int) -> Iterator[Any]:
    """Yield what the case's estimator is given, or None if the model fails.

    Within the block the user's classes can be found by name, which pickling them needs.
    """
    simulation, model = case.simulation, case.simulation.model
    if isinstance(model, Process):
        streams, schedule = Streams(simulation.stream_key, replicate), case.schedule
        sampler = model.sampler(simulation.simulate)
        yield observe(sampler, streams, simulation.steps, 1, [], [schedule]).series[schedule][0]
        return
    step, _ = steps_of(Chunk(simulation, (case,), replicate, replicate + 1))
    assert step
    with session([step]) as state:
        data = None
        with contextlib.suppress(Exception, SystemExit):
            data = Runner(step, [], step.stream, state).data(replicate)
        yield data


def data_of(case: Case, replicate: int) -> Any:
    with drawn(case, replicate) as data:
        return data
