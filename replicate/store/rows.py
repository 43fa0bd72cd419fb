"""The stored replicates of each case, read so that memory stays bounded however many there are."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from replicate.numerics.arrays import Floats
from replicate.store.parts import Parts
from replicate.study.cases import Case, Study

MOST_HELD = 1_000_000
"""Up to this many rows are held at once. A case with more is read a column at a time."""


@dataclass(frozen=True)
class Rows:
    parts: Parts
    case: Case
    count: int
    names: list[str]
    held: pa.Table | None

    def pieces(self, column: str | None = None) -> Iterator[pa.Table]:
        if self.held is not None:
            return iter([self.held])
        found = self.parts.pieces(self.case.simulation, [self.case], self.count, column)
        return (table for _, table in found)

    def numbers(self, name: str) -> Floats:
        """Return a column, with NaN where it has no value."""
        values, done = np.full(self.count, np.nan), 0
        for piece in self.pieces(name):
            if name in piece.column_names:
                values[done : done + len(piece)] = piece[name].to_numpy()
            done += len(piece)
        return values


def stored_rows(study: Study, parts: Parts) -> Iterator[Rows]:
    count, at_once = study.replicates, MOST_HELD // study.replicates
    for simulation, cases in study.simulations.items():
        names = parts.columns(simulation)
        for first in range(0, len(cases), at_once or len(cases)):
            batch, pieces = cases[first : first + (at_once or len(cases))], defaultdict(list)
            for key, table in parts.pieces(simulation, batch, count) if at_once else ():
                pieces[key].append(table)
            for case in batch:
                tables = pieces.get(case.fingerprint)
                held = tables and pa.concat_tables(tables, promote_options="default")
                yield Rows(parts, case, count, list(names[case.fingerprint]), held)
