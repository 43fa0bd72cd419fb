"""Chunks on a distributed scheduler. Workers return their tables, so they need no shared files."""

import contextlib
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import dask.config
from distributed import Client, KilledWorker

from replicate.engine.plan import Chunk, keeps_crashing
from replicate.engine.settings import Settings
from replicate.errors import IncompleteError, InputError
from replicate.store.parts import Parts
from replicate.version import build

_CONNECT_TIMEOUT = "distributed.comm.timeouts.connect"


def _task(expected: str) -> Callable[[bytes | None], Any]:
    """Return the function that workers run. It gives tables, or text if it refuses.

    A closure travels by value, so the scheduler needs no copy of this package, and a worker can
    compare versions before it unpickles a chunk.
    """

    def run(chunk: bytes | None) -> Any:
        try:
            from replicate.version import build
        except ImportError:
            return "no replicate-mc"
        if build() != expected:
            return f"replicate-mc {build()}"
        from replicate.engine.compute import compute

        return compute(pickle.loads(chunk)) if chunk else None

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

    def execute(self, chunks: Sequence[Chunk], parts: Parts, done: Callable[[Chunk], None]) -> None:
        """Compute each chunk on a worker and store it here, calling `done` as it finishes."""
        for worker, has in self.client.run(_task(build()), None, on_error="ignore").items():
            if isinstance(has, str):
                raise _refusal(f"the worker at {worker}", has)
        # Dask blames every task that a dying worker held, so each gets a second chance alone.
        for suspect in self._attempt(chunks, parts, done):
            if self._attempt([suspect], parts, done):
                raise keeps_crashing(suspect)

    def _attempt(
        self, chunks: Sequence[Chunk], parts: Parts, done: Callable[[Chunk], None]
    ) -> list[Chunk]:
        """Return the chunks that were blamed for killing workers."""
        run, finished, blamed = uuid.uuid4().hex, queue.SimpleQueue[Any](), []
        left = {f"chunk-{run}-{i}": chunk for i, chunk in enumerate(chunks)}
        futures = self.client.map(_task(build()), list(map(pickle.dumps, chunks)), key=list(left))
        try:
            for future in futures:
                future.add_done_callback(finished.put)
            while left:
                future = self._patiently(lambda seconds: finished.get(timeout=seconds))
                chunk = left.pop(future.key)
                try:
                    tables = self._patiently(future.result)  # its worker may have died since
                except KilledWorker:
                    blamed.append(chunk)
                    continue
                except IncompleteError:
                    raise
                except Exception as error:
                    raise IncompleteError(
                        f"{chunk} could not be computed ({type(error).__name__}: {error}); "
                        "run again to resume"
                    ) from error
                if isinstance(tables, str):
                    raise _refusal("a worker", tables)
                future.release()
                chunk.part(parts).write(tables)
                done(chunk)
        finally:
            for future in futures:
                future.release()
        return blamed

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
