"""From a study file to its cases, with every mistake found before any work starts."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from replicate import plugins
from replicate.errors import InputError, OptionError
from replicate.parsing import parse
from replicate.plugins.inputs import Inputs
from replicate.study import grid
from replicate.study.cases import Study
from replicate.study.document import Document, Place, read_document
from replicate.study.locate import locate
from replicate.study.published import read_paper
from replicate.study.resolve import Resolver
from replicate.study.schema import FORMAT, MAX_REPLICATES, StudyFile


def load_studies(
    names: Iterable[str | os.PathLike[str]],
    replicates: int | None,
    seed: int | None,
    where: Mapping[str, Any],
) -> list[Study]:
    """Load every study that the user named, narrowed to `where`."""
    return [load_study(path, replicates, seed).select(where) for path in locate(names)]


def load_one(
    name: str | os.PathLike[str], replicates: int | None, seed: int | None, where: Mapping[str, Any]
) -> Study:
    if len(paths := locate([name])) > 1:
        raise InputError(f"{name}: holds {len(paths)} studies; name one")
    return load_study(paths[0], replicates, seed).select(where)


def load_study(path: Path, replicates: int | None = None, seed: int | None = None) -> Study:
    """Read and check a study. `replicates` and `seed`, if given, replace the file's."""
    if replicates is not None and not 1 <= replicates <= MAX_REPLICATES:
        raise InputError(f"--replicates must be from 1 to {MAX_REPLICATES:,}, not {replicates}")
    if seed is not None and seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")
    document = read_document(path)
    try:
        return _build(document, replicates, seed)
    except OptionError as error:
        raise document.error(_place(document, error.key), error.problem) from None


def _place(document: Document, key: str) -> Place:
    """Split a dotted key, minding that a user's own keys may hold dots."""
    dotted = {".".join(place): place for place in document.lines}
    parts = key.split(".") if key else []
    for known in range(len(parts), 0, -1):
        if place := dotted.get(".".join(parts[:known])):
            return (*place, *parts[known:])
    return tuple(parts)


def _build(document: Document, replicates: int | None, seed: int | None) -> Study:
    if not isinstance(document.data, dict):
        raise OptionError("", "is not a study; it needs the keys model, observe and estimators")
    written = document.data.get("format")
    if isinstance(written, int) and written > FORMAT:
        raise OptionError("format", f"{written} is newer than this release's {FORMAT}; upgrade")
    spec = parse(StudyFile, document.data)
    seed = spec.seed if seed is None else int(seed)
    cells = grid.expand(spec)
    resolver = Resolver(spec, seed, list(cells[0]))
    folder = document.path.parent
    outer = plugins.READING.set(plugins.Workspace(folder, Inputs.read(spec.inputs, folder)))
    try:
        cases = tuple(case for cell in cells for case in resolver.cases(cell))
    finally:
        plugins.READING.reset(outer)
    notes = tuple(
        document.message(("grid", axis), f"nothing uses ${axis}, so its cells are all alike")
        for axis, values in spec.grid.items()
        if len(values) > 1 and not any(axis in used for used in resolver.axes_in.values())
    )
    if spec.timeout and not any(case.runs_plugins for case in cases):
        notes += (document.message(("timeout",), "has no effect, since it limits only plug-ins"),)
    if spec.inputs and not any(case.functions for case in cases):
        notes += (document.message(("inputs",), "has no effect, since no plug-in could read them"),)
    return Study(
        path=document.path,
        title=" ".join(spec.title.split()) or document.path.stem,
        source=" ".join(spec.source.split()),
        replicates=int(replicates or spec.replicates),
        seed=seed,
        axes=grid.axis_values(cells),
        cases=cases,
        paper=read_paper(spec.published, document, cases) if spec.published else None,
        notes=notes,
        timeout=spec.timeout,
    )
