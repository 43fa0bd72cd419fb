"""Detached batch jobs: an array over the missing work, and a job that collects it.

results/<study>/jobs/<time>/ holds a submission: the frozen study and its chunks, the scripts,
the logs, and submission.json, which names the jobs and what each task covers.
"""

import contextlib
import heapq
import json
import math
import pickle
import shutil
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from replicate.analysis.outcome import Outcome
from replicate.engine import slurm
from replicate.engine.local import Local
from replicate.engine.plan import Chunk, missing, split
from replicate.engine.resources import Resources
from replicate.engine.run import Watcher, finish
from replicate.engine.settings import Settings
from replicate.errors import IncompleteError, InputError
from replicate.store.files import FORMAT, atomically, require_known_format, write_text
from replicate.store.folder import ResultsFolder
from replicate.store.parts import DamagedPartError, Part
from replicate.version import build

_MOST_JOBS, _WORTH_A_JOB = 100, 60.0
_RECORD, _FROZEN = "submission.json", "study.pickle"


@dataclass(frozen=True)
class Submission:
    folder: Path
    array: str
    collector: str
    tasks: list[list[Part]]

    @property
    def jobs(self) -> list[str]:
        return [self.array, self.collector]


def submissions(folder: ResultsFolder) -> list[Submission]:
    found = []
    for path in sorted(folder.path.glob(f"jobs/*/{_RECORD}")):
        with contextlib.suppress(OSError, json.JSONDecodeError, KeyError):
            record = json.loads(path.read_bytes())
            require_known_format(record["format"], path)
            tasks = [
                [
                    Part(folder.parts.folder / name, start, stop, cases)
                    for name, start, stop, cases in task
                ]
                for task in record["tasks"]
            ]
            found.append(Submission(path.parent, record["array"], record["collector"], tasks))
    return found


@dataclass(frozen=True)
class Plan:
    """A submission that is ready to be queued."""

    results: ResultsFolder
    folder: Path
    tasks: list[list[Chunk]]
    waiting_for: list[str]
    """The earlier jobs that are still at work on this study, which must not collect last."""
    scripts: dict[str, str]
    resources: Resources


def plan(
    results: ResultsFolder,
    settings: Settings,
    resources: Resources,
    jobs: int | None,
    throttle: int | None,
) -> Plan:
    """Share out the work that is neither stored nor in the hands of a queued task."""
    earlier = submissions(results)
    states = slurm.states(job for each in earlier for job in each.jobs)
    active = {key for key, state in states.items() if slurm.is_active(state)}
    promised = [
        part
        for each in earlier
        for index, task in enumerate(each.tasks)
        if (each.array, str(index)) in active
        for part in task
    ]
    work = missing(results.study, results.parts, promised)
    seconds = sum(piece.seconds for piece in work) / resources.cores
    jobs = (
        min(jobs or min(math.ceil(seconds / _WORTH_A_JOB), _MOST_JOBS), slurm.largest_array())
        if work
        else 0
    )
    chunks = split(work, settings.chunk_seconds, jobs * resources.cores) if work else []
    tasks = _shared_out(chunks, min(jobs, len(chunks)))

    name, stamp = results.study.name, datetime.now(UTC).strftime("%Y%m%dT%H%M%S")
    folder = results.path.absolute() / "jobs" / f"{stamp}-{uuid.uuid4().hex[:4]}"
    array = f"--array=0-{len(tasks) - 1}" + (f"%{throttle}" if throttle else "")
    scripts = {
        "array.sh": slurm.script(name, resources, folder, array),
        "collect.sh": slurm.script(f"{name}-collect", resources, folder),
    }
    return Plan(results, folder, tasks, sorted({job for job, _ in active}), scripts, resources)


def _shared_out(chunks: Sequence[Chunk], count: int) -> list[list[Chunk]]:
    tasks: list[list[Chunk]] = [[] for _ in range(count)]
    loads = [(0.0, index) for index in range(count)]
    for chunk in chunks:
        load, index = loads[0]
        tasks[index].append(chunk)
        heapq.heapreplace(loads, (load + chunk.seconds, index))
    return tasks


def submit(plan: Plan) -> Submission:
    """Freeze the study and queue its jobs. If either is refused, nothing stays queued."""
    folder, parts, options = plan.folder, plan.results.parts, slurm.overrides(plan.resources)
    with atomically(folder / _FROZEN) as scratch:
        frozen = pickle.dumps((plan.results.study, plan.tasks, plan.resources.cores))
        scratch.write_bytes(f"{build()}\n".encode() + frozen)
    for name, text in plan.scripts.items():
        write_text(folder / name, text)
    tasks = [[chunk.part(parts) for chunk in task] for task in plan.tasks]
    covered = [
        [
            [part.path.relative_to(parts.folder).as_posix(), part.start, part.stop, part.cases]
            for part in task
        ]
        for task in tasks
    ]
    with contextlib.ExitStack() as undo:
        undo.callback(shutil.rmtree, folder, ignore_errors=True)
        array = slurm.submit(folder / "array.sh", *options)
        undo.callback(slurm.cancel, array)
        after = f"--dependency=afterany:{':'.join([*plan.waiting_for, array])}"
        collector = slurm.submit(folder / "collect.sh", *options, after)
        undo.callback(slurm.cancel, collector)
        record = {"format": FORMAT, "array": array, "collector": collector, "tasks": covered}
        write_text(folder / _RECORD, json.dumps(record))
        undo.pop_all()
    plan.results.write_manifest({})
    return Submission(folder, array, collector, tasks)


def _thaw(folder: Path) -> tuple[ResultsFolder, list[list[Chunk]], int]:
    try:
        version, _, frozen = (folder / _FROZEN).read_bytes().partition(b"\n")
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be read ({error.strerror}); batch jobs need a results folder that "
            "the nodes share"
        ) from None
    if version.decode(errors="replace") != build():
        raise InputError(
            f"this job was submitted by replicate-mc {version.decode(errors='replace')}, but the "
            f"node has {build()}; submit again"
        )
    study, tasks, cores = pickle.loads(frozen)
    return ResultsFolder(folder.parents[2], study), tasks, cores


def run_task(folder: Path, index: int, watcher: Watcher) -> None:
    """Compute one task's chunks, but for those that it stored before it was requeued."""
    results, tasks, cores = _thaw(folder)
    chunks = [chunk for chunk in tasks[index] if not chunk.part(results.parts).path.exists()]
    if chunks:
        with watcher.progress(
            results.study.name, sum(chunk.seconds for chunk in chunks)
        ) as advance:
            Local(cores).execute(chunks, results.parts, lambda chunk: advance(chunk.seconds))


def collect(results: ResultsFolder) -> Outcome:
    """Build the tables, or name what is missing."""
    with contextlib.suppress(DamagedPartError):
        if not missing(results.study, results.parts):
            return finish(results, {"collected": datetime.now(UTC).isoformat(timespec="seconds")})
    gaps = missing(results.study, results.parts)
    lines = [f"  {gap}" for gap in gaps[:20]] + [f"  and {len(gaps) - 20:,} more"] * (
        len(gaps) > 20
    )
    head = f"{results.study.name} is incomplete; submit it again, to queue only what is missing:"
    raise IncompleteError("\n".join([head, *lines, f"The logs are in {results.path / 'jobs'}"]))


def collect_frozen(folder: Path) -> Outcome:
    return collect(_thaw(folder)[0])
