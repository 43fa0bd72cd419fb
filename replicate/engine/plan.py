"""What is still to be computed, cut into chunks of about equal cost."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from replicate.errors import IncompleteError
from replicate.models.plugin import Plugin
from replicate.numerics.lanes import LANES
from replicate.store.parts import Part, Parts
from replicate.study.cases import Case, Simulation, Study

# A part must fit in memory many times over, and a folder of parts must stay quick to list.
_MAX_ROWS = 200_000
_MAX_CHUNKS = 5_000
# Below this many seconds, storing a chunk costs more than a second worker saves.
_SHORTEST = 0.02
# The share of a compiled chunk's time that Python spends in calling its kernels.
_DRIVING = 0.15
# Python's seconds for each chunk and for each replicate, however short their paths.
_PER_CHUNK, _PER_REPLICATE = 2e-3, 1e-5


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some replicates of one simulation, for the cases that lack them."""

    simulation: Simulation
    cases: tuple[Case, ...]
    start: int
    stop: int

    @property
    def runs_plugins(self) -> bool:
        components = self.simulation.model, *(case.estimator for case in self.cases)
        return any(isinstance(each, Plugin) for each in components)

    @cached_property
    def seconds(self) -> float:
        """A rough cost, good for comparing chunks."""
        each = self.simulation.cost + sum(case.cost for case in self.cases)
        return each * (self.stop - self.start) / 1e9

    @property
    def python_seconds(self) -> float:
        """How much of the cost holds the GIL."""
        each = sum(case.cost for case in self.cases if case.estimator.holds_gil) / 1e9
        fixed = _PER_CHUNK + (each + _PER_REPLICATE) * (self.stop - self.start)
        return max(fixed, _DRIVING * self.seconds)

    def part(self, parts: Parts) -> Part:
        return parts.new(self.simulation, self.cases, self.start, self.stop)

    def __str__(self) -> str:
        return f"replicates {self.start} to {self.stop - 1} of {self.cases[0]}"


def keeps_crashing(chunk: Chunk) -> IncompleteError:
    return IncompleteError(
        f"the chunk with {chunk} keeps crashing its worker, perhaps for lack of memory; what "
        "finished is stored, and `replicate replay` runs one replicate alone"
    )


def missing(study: Study, parts: Parts, promised: Iterable[Part] = ()) -> list[Chunk]:
    """Return the work that no stored or promised part holds, in as few pieces as possible."""
    coming = defaultdict(list)
    for part in promised:
        coming[part.path.parent.name].append(part)
    return [
        gap
        for simulation, cases in study.simulations.items()
        for stored in [parts.stored(simulation) + coming[simulation.fingerprint]]
        for gap in _gaps(simulation, cases, stored, study.replicates)
    ]


def _gaps(
    simulation: Simulation, cases: Sequence[Case], stored: Sequence[Part], count: int
) -> Iterator[Chunk]:
    distinct = {case.fingerprint: case for case in cases}
    changes: dict[int, list[tuple[Part, int]]] = {0: [], count: []}
    for part in (part for part in stored if part.start < count):
        changes.setdefault(part.start, []).append((part, 1))
        changes.setdefault(min(part.stop, count), []).append((part, -1))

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
    seconds = min(seconds, max(total / (8 * workers), _SHORTEST))
    seconds = max(seconds, total / max(_MAX_CHUNKS, 4 * workers))
    chunks = []
    for piece in work:
        count = piece.stop - piece.start
        cuts = max(piece.seconds / seconds, count * len(piece.cases) / _MAX_ROWS)
        if piece.runs_plugins:  # its cost is only a guess, so it is cut finely in case it is slow
            cuts = max(cuts, max(32, 8 * workers) / len(work))
        size = math.ceil(count / math.ceil(cuts))
        # Only a chunk whose time goes on whole-series estimators gains from part-filled lanes.
        simulating = piece.simulation.cost * count / 1e9 > piece.seconds / LANES
        if size >= LANES or (simulating and not piece.runs_plugins):
            size = math.ceil(size / LANES) * LANES
        chunks += [
            Chunk(piece.simulation, piece.cases, start, min(start + size, piece.stop))
            for start in range(piece.start, piece.stop, size)
        ]
    return sorted(chunks, key=lambda chunk: -chunk.seconds)
