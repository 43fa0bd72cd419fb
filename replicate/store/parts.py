"""Finished chunks: parts/<simulation>/<start>-<stop>-<cases>.parquet.

A part holds replicates `start` to `stop - 1` of some cases of one simulation, case after case.
Simulations and cases go by their fingerprints, so results made differently never mix.
"""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from errno import ENOENT
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from replicate.errors import IncompleteError, InputError
from replicate.estimators.results import CATEGORY
from replicate.store.files import read_facts, write_table
from replicate.study.cases import Case, Simulation, Study, fingerprint

_UNREADABLE = (OSError, ValueError, KeyError, pa.ArrowException)


class DamagedPartError(Exception):
    """Replicates that were stored cannot be read, and must be computed again."""


@dataclass(frozen=True)
class Part:
    path: Path
    start: int
    stop: int
    cases: tuple[str, ...]
    columns: tuple[list[str], ...] = ()
    """The columns of each case, once the part is stored."""

    def write(self, tables: Sequence[pa.Table]) -> None:
        """Store one table for each case."""
        marked = [table.rename_columns(list(map(_stored_name, table.schema))) for table in tables]
        write_table(
            pa.concat_tables(marked, promote_options="default"),
            self.path,
            start=self.start,
            stop=self.stop,
            cases=self.cases,
            columns=[table.column_names for table in marked],
        )

    def read(self, wanted: Container[str], column: str | None = None) -> dict[str, pa.Table]:
        """Return the rows of the wanted cases: whole, or their status and one column."""
        with pq.ParquetFile(self.path, page_checksum_verification=True) as file:
            table = file.read(column and ["status", column], use_threads=False)
        read = set(table.column_names)
        size = self.stop - self.start
        return {
            case: table.slice(i * size, size).select([n for n in self.columns[i] if n in read])
            for i, case in enumerate(self.cases)
            if case in wanted
        }


def _stored_name(field: pa.Field) -> str:
    is_category = field.type == pa.string() and field.name not in ("status", "message")
    return str(field.name.removesuffix(CATEGORY) + CATEGORY * is_category)


class Parts:
    """The parts of one study. `notes` tells of any that were found damaged."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []
        self._known: dict[Path, Part] = {}

    def new(self, simulation: Simulation, cases: Iterable[Case], start: int, stop: int) -> Part:
        names = tuple(case.fingerprint for case in cases)
        name = f"{start:09d}-{stop:09d}-{fingerprint(names)}.parquet"
        return Part(self.folder / simulation.fingerprint / name, start, stop, names)

    def stored(self, simulation: Simulation) -> list[Part]:
        """Return a simulation's parts, in order of their first replicate."""
        found = []
        for path in sorted((self.folder / simulation.fingerprint).glob("[0-9]*.parquet")):
            try:
                if path not in self._known:
                    facts = read_facts(path)
                    contents = tuple(facts["cases"]), tuple(facts["columns"])
                    self._known[path] = Part(path, facts["start"], facts["stop"], *contents)
                found.append(self._known[path])
            except InputError:
                raise
            except _UNREADABLE as error:
                self._set_aside(path, error)
        return found

    def _set_aside(self, path: Path, error: Exception) -> None:
        # Arrow reports a corrupt file as an OSError too, but without a number.
        if isinstance(error, MemoryError) or getattr(error, "errno", None) not in (None, ENOENT):
            raise IncompleteError(f"{path}: cannot be read ({error}); mend that, and run again")
        with contextlib.suppress(OSError):
            path.replace(path.with_suffix(".damaged"))
        self.notes.append(f"{path}: damaged; set aside to be computed again")

    def pieces(
        self, simulation: Simulation, cases: Iterable[Case], count: int, column: str | None = None
    ) -> Iterator[tuple[str, pa.Table]]:
        """Yield replicates 0 to `count` − 1 of each case, in order and once each."""
        reached = {case.fingerprint: 0 for case in cases}
        for part in self.stored(simulation):
            stop = min(part.stop, count)
            needed = {case for case in part.cases if part.start <= reached.get(case, -1) < stop}
            try:
                tables = part.read(needed, column) if needed else {}
            except _UNREADABLE as error:
                self._set_aside(part.path, error)
                continue
            for case, table in tables.items():
                yield case, table[reached[case] - part.start : stop - part.start]
                reached[case] = stop
        if min(reached.values()) < count:
            self._verify()
            raise DamagedPartError

    def columns(self, simulation: Simulation) -> dict[str, dict[str, None]]:
        """Return the names of each case's stored quantities and errors, in order."""
        found: dict[str, dict[str, None]] = defaultdict(dict)
        for part in self.stored(simulation):
            for case, names in zip(part.cases, part.columns, strict=True):
                found[case] |= dict.fromkeys(names[2:])
        return found

    def count_statuses(self, study: Study) -> Counter[str]:
        """Count a study's stored fits by status, each once, whatever gaps lie between them."""
        counts: Counter[str] = Counter()
        for simulation, cases in study.simulations.items():
            copies = Counter(case.fingerprint for case in cases)
            reached = dict.fromkeys(copies, 0)
            for part in self.stored(simulation):
                try:
                    tables = part.read(copies, "message")
                except _UNREADABLE as error:
                    self._set_aside(part.path, error)
                    continue
                stop = max(part.start, min(part.stop, study.replicates))
                for case, table in tables.items():
                    new = table["status"][max(0, reached[case] - part.start) : stop - part.start]
                    reached[case] = max(reached[case], stop)
                    for entry in new.value_counts().to_pylist():
                        counts[entry["values"]] += entry["counts"] * copies[case]
        return counts

    def _verify(self) -> None:
        """Set aside every damaged part, so that one more pass mends them all."""
        for path, part in self._known.items():
            try:
                if path.exists():
                    part.read(())
            except _UNREADABLE as error:
                self._set_aside(path, error)
