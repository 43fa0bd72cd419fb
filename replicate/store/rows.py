"""The stored replicates of each case, read so that memory stays bounded however many there are."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from replicate.estimates import CATEGORY, error_column
from replicate.numerics.arrays import Floats
from replicate.store.parts import Parts, Remarks
from replicate.study.cases import Case, Study

MOST_HELD = 250_000
"""Up to this many rows are held at once. A case with more is read a column at a time."""


@dataclass(frozen=True)
class Rows:
    parts: Parts
    case: Case
    count: int
    names: list[str]
    held: pa.Table | None
    remarks: Remarks
    _last: dict[str, Floats] = field(default_factory=dict)

    def pieces(self, column: str | None = None) -> Iterator[pa.Table]:
        if self.held is not None:
            return iter([self.held])
        found = self.parts.pieces(self.case.simulation, [self.case], self.count, column)
        return (table for _, table in found)

    def numbered(self, column: str) -> Iterator[tuple[int, pa.Table]]:
        """Yield each piece after the number of its first replicate."""
        first = 0
        for piece in self.pieces(column):
            yield first, piece
            first += len(piece)

    @property
    def numeric(self) -> list[str]:
        """The quantities that are numbers, without their standard errors."""
        errors = set(map(error_column, self.names))
        return [name for name in self.names if name not in errors and not name.endswith(CATEGORY)]

    def release(self) -> None:
        self._last.clear()

    def numbers(self, name: str) -> Floats:
        """Return a column, with NaN where it has no value."""
        if name in self._last:
            return self._last[name]
        self._last.clear()
        values = self._last[name] = np.full(self.count, np.nan)
        for first, piece in self.numbered(name):
            if name in piece.column_names:
                values[first : first + len(piece)] = piece[name].to_numpy()
        return values


def stored_rows(study: Study, parts: Parts) -> Iterator[Rows]:
    count, at_once = study.replicates, MOST_HELD // study.replicates
    for simulation, cases in study.simulations.items():
        names, remarks = parts.columns(simulation), parts.remarks(simulation, count)
        for first in range(0, len(cases), at_once or len(cases)):
            batch, pieces = cases[first : first + (at_once or len(cases))], defaultdict(list)
            for key, table in parts.pieces(simulation, batch, count) if at_once else ():
                pieces[key].append(table)
            for case in batch:
                tables = pieces.get(case.fingerprint)
                held = tables and pa.concat_tables(tables, promote_options="default")
                own = list(names[case.fingerprint]), held, remarks.get(case.fingerprint, {})
                yield Rows(parts, case, count, *own)
