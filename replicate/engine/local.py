"""Chunks on this machine, through dask's local scheduler."""

import contextlib
import faulthandler
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from dask.local import get_async, synchronous_executor

from replicate.engine.compute import compute
from replicate.engine.plan import Chunk, keeps_crashing
from replicate.engine.settings import Pool
from replicate.numerics import compiler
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
        workers = min(self.workers, len(chunks))
        # The user's code gets processes of its own, so that a crash in it cannot end the run.
        apart = any(chunk.runs_plugins for chunk in chunks) or _gil_bound(chunks, workers)
        if self.pool == "synchronous":
            _schedule(synchronous_executor, 1, chunks, parts, done, set())
        elif self.pool == "processes" or (self.pool == "auto" and apart):
            _in_processes(workers, chunks, parts, done)
        else:
            with ThreadPoolExecutor(workers) as executor:
                _schedule(executor, workers, chunks, parts, done, set())


def _schedule(
    executor: Executor,
    workers: int,
    chunks: Sequence[Chunk],
    parts: Parts,
    done: Callable[[Chunk], None],
    started: set[Chunk],
) -> None:
    # The scheduler starts with the highest keys, and the chunks come dearest first.
    keyed = {("chunk", len(chunks) - i): chunk for i, chunk in enumerate(chunks)}
    graph = {key: (_store, chunk, chunk.part(parts)) for key, chunk in keyed.items()}
    before, after = (lambda key, *_: started.add(keyed[key])), lambda key, *_: done(keyed[key])
    get_async(
        executor.submit, workers, graph, list(graph), callbacks=[(None, None, before, after, None)]
    )


def _in_processes(
    workers: int, chunks: Sequence[Chunk], parts: Parts, done: Callable[[Chunk], None]
) -> None:
    """When a worker dies, run each chunk that was under way alone, to find if one is to blame."""
    left = dict.fromkeys(chunks)

    def finished(chunk: Chunk) -> None:
        del left[chunk]
        done(chunk)

    def survives(some: Sequence[Chunk], count: int, started: set[Chunk]) -> bool:
        with contextlib.suppress(BrokenExecutor), _processes(count) as executor:
            _schedule(executor, count, some, parts, finished, started)
            return True
        return False

    while left and not survives(list(left), workers, started := set[Chunk]()):
        for suspect in [chunk for chunk in left if chunk in started] or list(left)[:1]:
            if not (survives([suspect], 1, set()) or survives([suspect], 1, set())):
                raise keeps_crashing(suspect)


def _gil_bound(chunks: Sequence[Chunk], workers: int) -> bool:
    """Return whether threads would lose more to the GIL than processes lose in starting."""
    in_python = sum(chunk.python_seconds for chunk in chunks)
    shared_out = sum(chunk.seconds for chunk in chunks) / workers
    # Threads take turns at Python, and well short of that limit they already wait for each other.
    in_threads = max(1.3 * in_python, shared_out + in_python * (1 - 1 / workers) / 2)
    return workers > 1 and in_threads > shared_out + _START_SECONDS


def _store(chunk: Chunk, part: Part) -> None:
    part.write(compute(chunk))


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Any]:
    # Unlike the standard pool, loky's does not rerun the user's script in every worker.
    from loky import ProcessPoolExecutor
    from loky.backend import get_context

    compiling, ended = get_context().Semaphore(0), threading.Event()

    def relay() -> None:
        while not ended.wait(0.1):
            if compiling.acquire(False):
                compiler.announce_compilation()

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    executor = ProcessPoolExecutor(
        workers, initializer=_follow_parent, initargs=(os.getpid(), compiling), env=one_thread
    )
    threading.Thread(target=relay, daemon=True).start()
    try:
        yield executor
    finally:
        ended.set()
        executor.shutdown(kill_workers=True)


def _follow_parent(parent: int, compiling: Any) -> None:
    """Leave Ctrl-C and messages to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    compiler.LISTENERS.append(compiling.release)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.disable()  # the parent names the chunk, which says more than this dump
    threading.Thread(target=watch, daemon=True).start()
