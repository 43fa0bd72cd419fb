"""From a study file to its cases, with every mistake found before any work starts."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from replicate.errors import InputError, OptionError, suggest
from replicate.estimators import ESTIMATORS
from replicate.models import MODELS
from replicate.models.base import Model
from replicate.models.observe import Observe, Schedule
from replicate.models.simulate import Simulate
from replicate.parsing import parse, parse_component
from replicate.study import grid
from replicate.study.cases import Case, Simulation, Study
from replicate.study.document import Document, Place, read_document
from replicate.study.locate import locate
from replicate.study.published import read_paper
from replicate.study.schema import FORMAT, MAX_REPLICATES, StudyFile

MAX_HELD = 5_000_000
"""The most observations in a series that has to be held in memory."""

T = TypeVar("T")


def load_studies(
    names: Iterable[str | os.PathLike[str]],
    replicates: int | None,
    seed: int | None,
    where: Mapping[str, Any],
) -> list[Study]:
    """Load every study that the user named, narrowed to `where`."""
    return [load_study(path, replicates, seed).select(where) for path in locate(names)]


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
    resolver = _Resolver(spec, seed, list(cells[0]))
    cases = tuple(case for cell in cells for case in resolver.cases(cell))
    notes = tuple(
        document.message(("grid", axis), f"nothing uses ${axis}, so its cells are all alike")
        for axis, values in spec.grid.items()
        if len(values) > 1 and not any(axis in used for used in resolver.axes_in.values())
    )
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
    )


class _Resolver:
    """Gives each cell its own model, schedule and estimators, building each distinct one once."""

    def __init__(self, spec: StudyFile, seed: int, axes: list[str]) -> None:
        self.spec, self.seed = spec, seed
        self.templates = {"model": spec.model, "simulate": spec.simulate, "observe": spec.observe}
        self.templates |= {f"estimators.{name}": each for name, each in spec.estimators.items()}
        self.axes_in: dict[str, list[str]] = {key: [] for key in self.templates}
        for section, template in self.templates.items():
            for axis, key in grid.references(template, section):
                if axis not in axes:
                    mend = suggest(f"${axis}", [f"${name}" for name in axes])
                    mend = mend if axes else "add it to the grid"
                    raise OptionError(key, f"unknown axis ${axis}; {mend}")
                self.axes_in[section].append(axis)
        self.sections: dict[tuple[str, ...], Any] = {}
        self.simulations: dict[Simulation, Simulation] = {}

    def cases(self, cell: grid.Cell) -> list[Case]:
        try:
            model = self._section("model", cell, parse_component, MODELS)
            simulate = self._section("simulate", cell, parse, Simulate)
            observe = self._section("observe", cell, parse, Observe)
            simulation, schedule = self._simulation(model, simulate, observe)
            cases = [self._case(cell, name, simulation, schedule) for name in self.spec.estimators]
        except OptionError as error:
            sections = [key for key in self.axes_in if f"{error.key}.".startswith(f"{key}.")]
            sections += ["model"] if sections == ["simulate"] else []
            used = {axis: cell[axis] for key in sections for axis in self.axes_in[key]}
            where = f" (where {grid.describe(used)})" if used else ""
            raise OptionError(error.key, error.problem + where) from None
        for case in cases:
            for axis in cell.keys() & case.estimator.columns:
                raise grid.name_taken(self.spec, axis)
        return cases

    def _section(self, key: str, cell: grid.Cell, build: Callable[..., T], schema: object) -> T:
        values = (key, *(repr(cell[axis]) for axis in self.axes_in[key]))
        if values not in self.sections:
            self.sections[values] = build(schema, grid.substitute(self.templates[key], cell), key)
        built: T = self.sections[values]
        return built

    def _simulation(
        self, model: Model, simulate: Simulate, observe: Observe
    ) -> tuple[Simulation, Schedule]:
        exact = simulate.scheme == "exact" and model.exact_at_any_step
        if simulate.step is None and exact and observe.gaps == "equal":
            simulate = simulate.model_copy(update={"step": observe.spacing})
        schedule = observe.schedule(simulate)
        simulation = Simulation(self.seed, model, simulate, schedule.steps)
        if simulation not in self.simulations:
            model.check(simulate, schedule.steps)
        return self.simulations.setdefault(simulation, simulation), schedule

    def _case(self, cell: grid.Cell, name: str, simulation: Simulation, schedule: Schedule) -> Case:
        key = f"estimators.{name}"
        estimator = self._section(key, cell, parse_component, ESTIMATORS)
        try:
            estimator.check(schedule)
        except OptionError as error:
            raise OptionError(f"{key}.{error.key}", error.problem) from None
        if schedule.count > MAX_HELD and not estimator.streams(schedule):
            raise OptionError(
                key,
                f"would hold {schedule.count:,} observations in memory, past the limit of "
                f"{MAX_HELD:,}; observe fewer",
            )
        return Case(cell, name, simulation, schedule, estimator)
