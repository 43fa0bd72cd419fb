"""A case whose first replicates all fail is stopped, since the rest would only waste time."""

import itertools
import math
from collections.abc import Sequence

from replicate.engine.chunk import Chunk
from replicate.estimates import CRASHED, FAILURES, OK, TIMED_OUT, Estimates

FIRST = 50
# A crash or a time limit costs seconds, so fewer of those are enough.
_FIRST_LOST = 8


class Trial:
    """Later replicates wait for its result, so that it is the same for any number of workers."""

    def __init__(self, pieces: Sequence[Chunk]) -> None:
        numbers = itertools.chain(*(range(piece.start, piece.stop) for piece in pieces))
        self.first = list(itertools.islice(numbers, FIRST))
        self.end = self.first[-1] + 1 if len(self.first) == FIRST else math.inf
        self.statuses: dict[int, str] = {}
        self.has_passed, self.reason = False, ""

    @property
    def has_failed(self) -> bool:
        return bool(self.reason)

    @property
    def is_open(self) -> bool:
        return not (self.has_passed or self.has_failed)

    def hear(self, start: int, estimates: Estimates) -> None:
        if not self.is_open:
            return
        for replicate in (each for each in self.first if start <= each < start + estimates.rows):
            self.statuses[replicate] = estimates.problems.get(replicate - start, (OK, ""))[0]
        statuses = [self.statuses.get(replicate) for replicate in self.first]
        self.has_passed = any(status and status not in FAILURES for status in statuses)
        are_lost = all(status in (CRASHED, TIMED_OUT) for status in statuses[:_FIRST_LOST])
        if not self.has_passed and (are_lost or all(statuses)):
            count = _FIRST_LOST if are_lost else len(statuses)
            self.reason = f"not run, since the first {count} all failed; --retry-failed runs it"
