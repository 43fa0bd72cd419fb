"""What a dask worker does with a chunk."""

import functools
import pickle
import threading
from dataclasses import dataclass, field

from distributed import get_worker

from replicate.engine.apart import Listener, Supervisor
from replicate.engine.chunk import Computed
from replicate.engine.compute import compute
from replicate.engine.wire import unpack
from replicate.plugins import Workspace


@dataclass
class _Run:
    workspace: Workspace | None
    supervisor: Supervisor = field(default_factory=Supervisor)
    ended: threading.Event = field(default_factory=threading.Event)


_RUNS: dict[str, _Run] = {}
# A client that is killed never says that its run is over.
_MOST_RUNS = 8
_LOCK = threading.Lock()


def work(run: str, chunk: bytes, workspace: bytes) -> Computed:
    with _LOCK:
        if run not in _RUNS:
            _RUNS[run] = _Run(pickle.loads(workspace))
            for old in list(_RUNS)[:-_MOST_RUNS]:
                del _RUNS[old]
        state = _RUNS[run]
    unpacked = unpack(chunk, state.workspace)
    if not unpacked.runs_plugins:
        return compute(unpacked)
    worker = get_worker()
    key, tell = worker.get_current_task(), functools.partial(worker.log_event, run)

    def cancelled() -> bool:
        task = worker.state.tasks.get(key)
        return state.ended.is_set() or task is None or task.state == "cancelled"

    listener = Listener(lambda *said: tell(list(said)), cancelled, lambda: None)
    return state.supervisor.compute(unpacked, listener)


def end(run: str) -> None:
    if state := _RUNS.pop(run, None):
        state.ended.set()
        state.supervisor.close()
