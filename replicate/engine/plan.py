"""What is still to be computed, cut into chunks of about equal cost."""

import functools
import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from replicate.engine.chunk import Chunk, limit_in
from replicate.estimates import FAILURES, TIMED_OUT
from replicate.numerics.lanes import LANES
from replicate.store.parts import Part, Parts
from replicate.study.cases import Case, Simulation, Study

# A part must fit in memory many times over, and a folder of parts must stay quick to list.
MAX_ROWS = 100_000
MAX_CHUNKS = 5_000
# Below this many seconds, storing a chunk costs more than a second worker saves.
SHORTEST = 0.02


def missing(study: Study, parts: Parts, promised: Iterable[Part] = ()) -> list[Chunk]:
    """Return the work that no stored or promised part holds, in as few pieces as possible."""
    coming = defaultdict(list)
    for part in promised:
        coming[part.path.parent.name].append(part)
    return [
        gap
        for simulation, cases in study.simulations.items()
        if not study.is_recorded
        for stored in [parts.stored(simulation) + coming[simulation.fingerprint]]
        for gap in _gaps(simulation, cases, stored, 0, study.replicates)
    ]


def still_missing(chunks: Iterable[Chunk], parts: Parts) -> list[Chunk]:
    """Return what is not yet stored of chunks that were planned earlier."""
    stored = functools.cache(parts.stored)
    return [
        gap
        for chunk in chunks
        for gap in (
            [chunk]
            if chunk.mends
            else _gaps(
                chunk.simulation, chunk.cases, stored(chunk.simulation), chunk.start, chunk.stop
            )
        )
    ]


def retries(study: Study, parts: Parts, every: bool) -> list[Chunk]:
    """Return stored failures to compute again: all, or those that now have a longer `timeout`."""
    found = []
    for simulation, cases in study.simulations.items():
        distinct = {case.fingerprint: case for case in cases if case.runs_plugins}
        stored = parts.stored(simulation) if distinct else []
        for name, case in distinct.items():
            own = [part for part in stored if name in part.cases and part.start < study.replicates]
            stopped = {
                part.path: parts.with_status(part, name, [TIMED_OUT])
                for part in own
                if "timeout" in part.remarks_of(name)
            }
            again = {
                path: [
                    i for i, said in some.items() if limit_in(said) < (study.timeout or math.inf)
                ]
                for path, some in stopped.items()
            }
            # A case that was stopped for its time limits is run again as a whole.
            is_whole = any(again.values()) and not parts.has_a_result(case)
            for part in own:
                if every or is_whole:
                    again[part.path] = list(parts.with_status(part, name, FAILURES))
                if only := [i for i in again.get(part.path, ()) if i < study.replicates]:
                    span = only[0], only[-1] + 1, np.array(only)
                    found.append(Chunk(simulation, (case,), *span, part.path))
    return found


def seconds_of(work: Sequence[Chunk], parts: Parts) -> float | None:
    """Return roughly what the work will cost, or None if it has plug-ins that were never timed."""
    total = 0.0
    for piece in work:
        if not piece.runs_plugins:
            total += piece.seconds
        elif timed := [part.seconds for part in parts.stored(piece.simulation) if part.seconds]:
            total += statistics.median(timed) * piece.count
        else:
            return None
    return total


def _gaps(
    simulation: Simulation, cases: Sequence[Case], stored: Sequence[Part], first: int, end: int
) -> Iterator[Chunk]:
    distinct = {case.fingerprint: case for case in cases}
    changes: dict[int, list[tuple[Part, int]]] = {first: [], end: []}
    for part in (part for part in stored if part.start < end and part.stop > first):
        changes.setdefault(max(part.start, first), []).append((part, 1))
        changes.setdefault(min(part.stop, end), []).append((part, -1))

    copies, spans = dict.fromkeys(distinct, 0), []
    for start, stop in itertools.pairwise(sorted(changes)):
        for part, change in changes[start]:
            for name in copies.keys() & part.cases:
                copies[name] += change
        spans.append((tuple(distinct[name] for name in copies if not copies[name]), start, stop))
    for lacking, run in itertools.groupby(spans, key=lambda span: span[0]):
        if lacking:
            joined = list(run)
            yield Chunk(simulation, lacking, joined[0][1], joined[-1][2])


def split(work: Sequence[Chunk], seconds: float, workers: int) -> list[Chunk]:
    """Cut work into chunks of about `seconds`, or shorter ones if workers would otherwise idle.

    The dearest come first, so that the workers finish together.
    """
    total = sum(piece.seconds for piece in work)
    seconds = min(seconds, max(total / (8 * workers), SHORTEST))
    seconds = max(seconds, total / max(MAX_CHUNKS, 4 * workers))
    chunks = []
    for piece in work:
        count = piece.count
        cuts = max(piece.seconds / seconds, count * len(piece.cases) / MAX_ROWS)
        if piece.runs_plugins:  # its cost is only a guess, so each job gets some of every piece
            cuts = workers
        size = math.ceil(count / math.ceil(cuts))
        # Only a chunk whose time goes on whole-series estimators gains from part-filled lanes.
        simulating = piece.simulation.cost * count / 1e9 > piece.seconds / LANES
        if not piece.runs_plugins and (size >= LANES or simulating):
            size = math.ceil(size / LANES) * LANES
        chunks += [piece.cut(first, first + size) for first in range(0, count, size)]
    return sorted(chunks, key=lambda chunk: -chunk.seconds)
