"""Chunks on this machine, through dask's local scheduler."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from replicate.engine.compute import compute
from replicate.engine.plan import Chunk
from replicate.engine.settings import Pool
from replicate.errors import IncompleteError
from replicate.store.parts import Part, Parts

# Roughly how long a process takes to start and to load its kernels.
_START_SECONDS = 1.0


@dataclass(frozen=True)
class Local:
    workers: int
    pool: Pool = "auto"

    def __str__(self) -> str:
        return f"{self.workers} worker{'s' * (self.workers != 1)}"

    def execute(self, chunks: Sequence[Chunk], parts: Parts, done: Callable[[Chunk], None]) -> None:
        """Compute and store each chunk, calling `done` as it finishes."""
        from dask.local import get_async, synchronous_executor

        # The scheduler starts with the highest keys, and the chunks come dearest first.
        keyed = {("chunk", len(chunks) - i): chunk for i, chunk in enumerate(chunks)}
        graph = {key: (_store, chunk, chunk.part(parts)) for key, chunk in keyed.items()}
        hooks = None, None, None, lambda key, *_: done(keyed[key]), None
        workers = min(self.workers, len(chunks))
        pool: contextlib.AbstractContextManager[Executor]
        if self.pool == "synchronous":
            pool, workers = contextlib.nullcontext(synchronous_executor), 1
        elif self.pool == "processes" or (self.pool == "auto" and _gil_bound(chunks, workers)):
            pool = _processes(workers)
        else:
            pool = ThreadPoolExecutor(workers)
        with pool as executor:
            get_async(executor.submit, workers, graph, list(graph), callbacks=[hooks])


def _gil_bound(chunks: Sequence[Chunk], workers: int) -> bool:
    """Return whether threads would lose more to the GIL than processes lose in starting."""
    in_python = sum(chunk.python_seconds for chunk in chunks)
    shared_out = sum(chunk.seconds for chunk in chunks) / workers
    return workers > 1 and 1.3 * in_python > shared_out + _START_SECONDS


def _store(chunk: Chunk, part: Part) -> None:
    part.write(compute(chunk))


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Any]:
    # Unlike the standard pool, loky's does not rerun the user's script in every worker.
    from loky import ProcessPoolExecutor

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    executor = ProcessPoolExecutor(
        workers, initializer=_follow_parent, initargs=(os.getpid(),), env=one_thread
    )
    try:
        yield executor
    except BrokenExecutor:
        raise IncompleteError(
            "a worker process died, perhaps for lack of memory; run again to resume, "
            "with fewer --workers if it recurs"
        ) from None
    finally:
        executor.shutdown(kill_workers=True)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
