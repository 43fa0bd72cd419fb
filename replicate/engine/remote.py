"""Chunks on a distributed scheduler. Workers return their tables, so they need no shared files."""

import contextlib
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import dask.config
from distributed import Client, as_completed

from replicate.engine.compute import compute
from replicate.engine.plan import Chunk
from replicate.engine.settings import Settings
from replicate.errors import IncompleteError, InputError
from replicate.store.parts import Parts

_CONNECT_TIMEOUT = "distributed.comm.timeouts.connect"


@dataclass(frozen=True)
class Remote:
    client: Client

    @property
    def workers(self) -> int:
        return max(1, sum(self.client.nthreads().values()))

    def __str__(self) -> str:
        return f"the scheduler at {self.client.scheduler.address}"  # type: ignore[union-attr]

    def execute(self, chunks: Sequence[Chunk], parts: Parts, done: Callable[[Chunk], None]) -> None:
        """Compute each chunk on a worker and store it here, calling `done` as it finishes."""
        run = uuid.uuid4().hex
        keyed = {f"chunk-{run}-{i}": chunk for i, chunk in enumerate(chunks)}
        futures = self.client.map(compute, chunks, key=list(keyed))
        try:
            for future in as_completed(futures, loop=self.client.loop):
                chunk = keyed[future.key]
                try:
                    tables = future.result()
                except Exception as error:
                    raise IncompleteError(
                        f"{chunk} could not be computed ({type(error).__name__}: {error}); "
                        "run again to resume"
                    ) from error
                future.release()
                chunk.part(parts).write(tables)
                done(chunk)
        finally:
            for future in futures:
                future.release()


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
            yield Remote(client)
