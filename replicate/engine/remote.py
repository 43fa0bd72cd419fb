"""Chunks on a distributed scheduler. Workers return their results, so they need no shared files."""

import contextlib
import itertools
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import dask.config
from distributed import Client, KilledWorker

from replicate.engine.backlog import Backlog
from replicate.engine.chunk import Chunk, Computed, keeps_crashing
from replicate.engine.settings import Settings
from replicate.engine.wire import pack
from replicate.errors import IncompleteError, InputError
from replicate.version import build

_CONNECT_TIMEOUT = "distributed.comm.timeouts.connect"


def _task(expected: str) -> Callable[..., Any]:
    """Return the function that workers run. It calls one of `on_worker`'s, or gives a refusal.

    A closure travels by value, so the scheduler needs no copy of this package, and a worker can
    compare versions before it unpickles a chunk.
    """

    def run(name: str | None, *arguments: Any) -> Any:
        try:
            from replicate.version import build
        except ImportError:
            return "no replicate-mc"
        if build() != expected:
            return f"replicate-mc {build()}"
        from replicate.engine import on_worker

        return getattr(on_worker, name)(*arguments) if name else None

    return run


def _refusal(worker: str, has: str) -> InputError:
    return InputError(
        f"{worker} has {has}, but this is {build()}; install the same version on every worker"
    )


@dataclass(frozen=True)
class Remote:
    client: Client
    patience: float
    """How many seconds to wait while the scheduler has no worker."""
    expected: int = 1
    """The threads that are still to arrive from a queue."""
    on_the_way: Callable[[], bool] = lambda: False

    @property
    def workers(self) -> int:
        return max(self.expected, sum(self._threads().values()))

    def _threads(self) -> dict[str, int]:
        try:
            return dict(self.client.sync(self.client.scheduler.ncores, callback_timeout=20))  # type: ignore[union-attr]
        except (OSError, AttributeError):
            raise IncompleteError("the dask scheduler was lost; run again to resume") from None

    def __str__(self) -> str:
        return f"the scheduler at {self.client.scheduler.address}"  # type: ignore[union-attr]

    def execute(self, backlog: Backlog) -> None:
        """Compute each chunk on a worker, and store it here."""
        client, task, run = self.client, _task(build()), f"replicate-{uuid.uuid4().hex}"
        for worker, has in client.run(task, None, on_error="ignore").items():
            if isinstance(has, str):
                raise _refusal(f"the worker at {worker}", has)
        running: dict[Any, Chunk] = {}
        finished, keys = queue.SimpleQueue[Any](), (f"chunk-{run}-{i}" for i in itertools.count())
        # Dask blames every task that a dying worker held, so each gets a second chance alone.
        suspects, alone = list[Chunk](), None
        workspace = client.submit(bytes, pickle.dumps(backlog.workspace), key=f"files-{run}")

        def submit(chunk: Chunk) -> None:
            future = client.submit(task, "work", run, pack(chunk), workspace, key=next(keys))
            running[future] = chunk
            future.add_done_callback(finished.put)

        client.subscribe_topic(run, lambda event: backlog.tell(*event[1]))
        try:
            counted = time.monotonic()
            while True:
                if time.monotonic() - counted > 5:
                    backlog.workers, counted = self.workers, time.monotonic()
                while not (suspects or alone) and len(running) < 2 * backlog.workers + 1:
                    if not (chunk := backlog.take()):
                        break
                    submit(chunk)
                if suspects and not running:
                    submit(alone := suspects.pop())
                if not running:
                    return
                future = self._patiently(lambda seconds: finished.get(timeout=seconds))
                computed = self._result(future, chunk := running.pop(future))
                if computed:
                    backlog.finish(chunk, computed)
                elif chunk is alone:
                    raise keeps_crashing(chunk)
                else:
                    suspects.append(chunk)
                alone = None
        finally:
            with contextlib.suppress(Exception):  # the scheduler may be what was lost
                for future in (*running, workspace):
                    future.release()
                client.unsubscribe_topic(run)
                client.run(task, "end", run, on_error="ignore", callback_timeout=5)

    def _result(self, future: Any, chunk: Chunk) -> Computed | None:
        """Return nothing if the chunk is blamed for killing workers."""
        try:
            computed: Computed | str = self._patiently(future.result)  # its worker may have died
        except KilledWorker:
            return None
        except (IncompleteError, InputError):
            raise
        except Exception as error:
            raise IncompleteError(
                f"{chunk} could not be computed ({type(error).__name__}: {error}); "
                "run again to resume"
            ) from error
        finally:
            future.release()
        if isinstance(computed, str):
            raise _refusal("a worker", computed)
        return computed

    def _patiently(self, wait: Callable[[float], Any]) -> Any:
        """Wait for as long as there are workers, or the hope of some."""
        last_seen = time.monotonic()
        while True:
            with contextlib.suppress(queue.Empty, TimeoutError):
                return wait(min(5, self.patience))
            if self._threads() or self.on_the_way():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen >= self.patience:
                raise IncompleteError(
                    f"{self} has had no worker for {self.patience:g} s; start some, or raise "
                    "replicate.worker-timeout in dask_config.yaml, and run again to resume"
                )


@contextlib.contextmanager
def connect(settings: Settings) -> Iterator[Remote]:
    # Dask's own 30 seconds is long to wait for a mistyped address.
    with dask.config.set({_CONNECT_TIMEOUT: "5s", **settings.dask}):
        try:
            client = Client(settings.address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no dask scheduler answers at {settings.address} ({error}); check the address, "
                "such as tcp://host:8786, and that `dask scheduler` runs there"
            ) from None
        with client:
            yield Remote(client, settings.worker_timeout)
