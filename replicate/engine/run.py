"""A whole run: compute what is missing, then build the tables."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, Protocol

from replicate.analysis.aggregate import Outcome, aggregate
from replicate.engine.local import Local
from replicate.engine.plan import Chunk, missing, split
from replicate.engine.settings import Settings
from replicate.errors import IncompleteError
from replicate.numerics.compiler import on_compile
from replicate.store.folder import ResultsFolder
from replicate.store.parts import DamagedPartError, Parts


class Backend(Protocol):
    @property
    def workers(self) -> int: ...

    def execute(self, chunks: Sequence[Chunk], parts: Parts, done: Callable[[Chunk], None]) -> None:
        """Compute and store each chunk, calling `done` as it finishes."""


class Watcher:
    """Hears how a run goes. This one says nothing."""

    def say(self, message: str) -> None:
        pass

    def progress(
        self, name: str, total: float
    ) -> contextlib.AbstractContextManager[Callable[[float], None]]:
        """Within the block, give a function that takes each finished share of `total`."""
        return contextlib.nullcontext(lambda _amount: None)


@contextlib.contextmanager
def open_backend(settings: Settings, client: Any = None) -> Iterator[Backend]:
    if client is None and not settings.address:
        yield Local(1 if settings.pool == "synchronous" else settings.workers, settings.pool)
        return
    from replicate.engine import remote  # distributed is slow to import

    if client is not None:
        yield remote.Remote(client)
    else:
        with remote.connect(settings) as backend:
            yield backend


def run_study(
    folder: ResultsFolder, backend: Backend, settings: Settings, watcher: Watcher
) -> Outcome:
    """Bring a prepared results folder up to date with its study."""
    study, parts = folder.study, folder.parts
    started, clock, computed = datetime.now(UTC), time.perf_counter(), 0
    for note in study.notes:
        watcher.say(note)
    # A damaged part may show only when it is read, and sends us back to compute it again.
    for _ in range(3):
        chunks = split(missing(study, parts), settings.chunk_seconds, backend.workers)
        while parts.notes:
            watcher.say(parts.notes.pop(0))
        if chunks:
            _execute(chunks, folder, backend, watcher)
            computed += len(chunks)
        try:
            outcome = aggregate(folder)
        except DamagedPartError:
            continue
        if not computed:
            watcher.say(f"{study.name}: nothing to compute; all replicates are stored")
        seconds = round(time.perf_counter() - clock, 3)
        timing = {"started": started.isoformat(timespec="seconds"), "seconds": seconds}
        folder.write_manifest(timing | {"chunks_computed": computed, "workers": backend.workers})
        return outcome
    raise IncompleteError(
        f"{parts.folder}: parts keep being lost or damaged; check the disk, or choose another "
        "folder with --results"
    )


def _execute(
    chunks: Sequence[Chunk], folder: ResultsFolder, backend: Backend, watcher: Watcher
) -> None:
    name, total = folder.study.name, sum(chunk.seconds for chunk in chunks)
    watcher.say(f"{name}: computing {len(chunks):,} chunk{'s' * (len(chunks) > 1)} on {backend}")
    with (
        on_compile(lambda: watcher.say(f"{name}: compiling kernels, which later runs will reuse")),
        watcher.progress(name, total) as advance,
    ):
        backend.execute(chunks, folder.parts, lambda chunk: advance(chunk.seconds))
