"""One study's results folder, and the tables in it."""

import contextlib
import importlib.metadata
import json
import platform
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from replicate.errors import InputError
from replicate.estimators.results import error_column
from replicate.options import Component
from replicate.store.files import FORMAT, atomically, require_known_format, stamped, write_table
from replicate.store.parts import CATEGORY, Parts
from replicate.study.cases import Case, Study
from replicate.study.grid import label
from replicate.version import __version__

_ROW_GROUP = 250_000
_TEXT, _REAL, _WHOLE = pa.string(), pa.float64(), pa.int64()
_REPLICATE = {"estimator": _TEXT, "replicate": _WHOLE, "status": _TEXT, "message": _TEXT}
_FIGURE = {"estimator": _TEXT, "quantity": _TEXT, "statistic": _TEXT}
_TABLES = {
    "summary": _FIGURE | {"value": _REAL, "mcse": _REAL, "replicates": _WHOLE, "failed": _WHOLE},
    "comparison": _FIGURE
    | dict.fromkeys(("published", "value", "z", "p_value"), _REAL)
    | {"verdict": _TEXT, "note": _TEXT},
}


def _axis_type(values: Sequence[object]) -> pa.DataType:
    kinds = set(map(type, values))
    if kinds == {bool}:
        return pa.bool_()
    if kinds <= {int, float} and all(abs(value) < 2**53 for value in values):  # type: ignore[arg-type]
        return _REAL if float in kinds else _WHOLE
    return _REAL if kinds == {float} else _TEXT


class ResultsFolder:
    def __init__(self, results: Path, study: Study) -> None:
        self.path, self.study = results / study.name, study
        self.parts = Parts(self.path / "parts")
        self._axes = {axis: _axis_type(values) for axis, values in study.axes.items()}

    def prepare(self) -> None:
        """Create the folder. Refuse it if it cannot be written, or if a later release wrote it."""
        manifest = self.path / "manifest.json"
        try:
            written = int(json.loads(manifest.read_bytes())["format"])
        except (OSError, ValueError, KeyError, TypeError):
            written = FORMAT  # the manifest is rebuilt, and each part carries its own format
        require_known_format(written, manifest)
        try:
            for folder in (self.path, self.parts.folder):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(
                f"{self.path}: the results folder cannot be written ({error.strerror}); "
                "choose another with --results DIR"
            ) from None

    def file(self, table: str) -> Path:
        return self.path / f"{table}.parquet"

    def _stored(self, labels: Mapping[str, Any]) -> dict[str, Any]:
        text = {axis: label(labels[axis]) for axis, kind in self._axes.items() if kind == _TEXT}
        return {**labels, **text}

    def table(self, name: str, rows: Sequence[Mapping[str, Any]]) -> pa.Table:
        """Return the rows of the summary or the comparison as they are stored."""
        schema = pa.schema(self._axes | _TABLES[name])
        return pa.Table.from_pylist([self._stored(row) for row in rows], schema)

    def write(self, name: str, table: pa.Table) -> None:
        write_table(table, self.file(name))

    def _replicates_layout(self) -> tuple[pa.Schema, dict[str, str]]:
        """Return the schema of replicates.parquet, and its name for each column of the parts."""
        stored = self.parts.columns(self.study)
        errors = set(map(error_column, stored))
        plain = {
            name: name.removesuffix(CATEGORY) for name in sorted(stored, key=errors.__contains__)
        }
        names = {name: name if short in stored else short for name, short in plain.items()}
        kinds = {names[name]: _TEXT if name.endswith(CATEGORY) else _REAL for name in names}
        return stamped(pa.schema(self._axes | _REPLICATE | kinds)), names

    def _labelled(
        self, case: Case, rows: pa.Table, schema: pa.Schema, names: Mapping[str, str]
    ) -> Iterator[pa.Table]:
        """Yield one case's stored rows in pieces, with all the columns of replicates.parquet."""
        labels = self._stored(case.labels)
        for start in range(0, len(rows), _ROW_GROUP):
            piece = rows.slice(start, _ROW_GROUP)
            columns = {names.get(name, name): piece[name] for name in piece.column_names}
            columns["replicate"] = np.arange(start, start + len(piece))
            for field in (field for field in schema if field.name not in columns):
                value = pa.scalar(labels.get(field.name), field.type)
                columns[field.name] = pa.repeat(value, len(piece))
            yield pa.table(columns, schema)

    def stored_rows(self) -> Iterator[tuple[Case, pa.Table]]:
        """Yield each case's replicates from the parts, reading one simulation's at a time."""
        for simulation, cases in self.study.simulations.items():
            stored = self.parts.read(simulation, cases, self.study.replicates)
            yield from ((case, stored[case.fingerprint]) for case in cases)

    def read_replicates(self) -> pa.Table:
        """Return this study's replicates, even if a later run has rewritten replicates.parquet."""
        layout, stored = self._replicates_layout(), self.stored_rows()
        return pa.concat_tables(p for pair in stored for p in self._labelled(*pair, *layout))

    @contextlib.contextmanager
    def replicates_writer(self) -> Iterator[Callable[[Case, pa.Table], None]]:
        """Yield a function that appends one case's rows to replicates.parquet."""
        waiting: list[pa.Table] = []
        held, (schema, names) = 0, self._replicates_layout()

        def append(case: Case, rows: pa.Table) -> None:
            nonlocal held
            for piece in self._labelled(case, rows, schema, names):
                if held >= _ROW_GROUP:
                    writer.write_table(pa.concat_tables(waiting))
                    waiting.clear()
                    held = 0
                waiting.append(piece)
                held += len(piece)

        repetitive = [*self._axes, "estimator", "status", "message"]
        with (
            atomically(self.file("replicates")) as scratch,
            pq.ParquetWriter(scratch, schema, use_dictionary=repetitive) as writer,
        ):
            yield append
            writer.write_table(pa.concat_tables(waiting))

    def write_manifest(self, timing: Mapping[str, object]) -> None:
        study = self.study
        packages = "numpy", "scipy", "numba", "dask", "pyarrow"
        manifest = {
            "format": FORMAT,
            "seed": study.seed,
            "replicates": study.replicates,
            "where": study.where,
            "versions": {"replicate": __version__, "python": platform.python_version()}
            | {name: importlib.metadata.version(name) for name in packages},
            "machine": f"{platform.system()} {platform.machine()}",
            "timing": timing,
            "study": {
                "name": study.name,
                "title": study.title,
                "source": study.source,
                "axes": study.axes,
                "cases": [_resolved(case) for case in study.cases],
            },
        }
        with atomically(self.path / "manifest.json") as scratch:
            scratch.write_text(json.dumps(manifest, indent=1, default=str) + "\n", "utf-8")


def _resolved(case: Case) -> dict[str, object]:
    def spelt_out(component: Component) -> dict[str, object]:
        return {"kind": component.kind, "version": component.version, **component.model_dump()}

    return {
        "cell": case.cell,
        "name": case.name,
        "fingerprint": case.fingerprint,
        "parts": case.simulation.fingerprint,
        "model": spelt_out(case.simulation.model),
        "simulate": case.simulation.simulate.model_dump(),
        "schedule": asdict(case.schedule),
        "estimator": spelt_out(case.estimator),
    }
