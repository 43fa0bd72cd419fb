"""Slurm's commands and batch scripts."""

import math
import os
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from replicate.engine.resources import Resources
from replicate.errors import IncompleteError, InputError

_SECONDS = 20
_ENDED = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"),
}


def _call(*command: str, folder: Path | None = None) -> str:
    # A user's SQUEUE_ variables would hide jobs.
    env = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace",
            stdin=subprocess.DEVNULL, env=env, timeout=_SECONDS,
        )  # fmt: skip
    except FileNotFoundError:
        raise InputError(
            f"{command[0]} was not found; run this on a login node of a Slurm cluster"
        ) from None
    except subprocess.TimeoutExpired:
        raise InputError(f"{command[0]} gave no answer in {_SECONDS} s; try again later") from None
    if done.returncode:
        raise InputError(f"{command[0]} failed: {' '.join(done.stderr.split())}")
    return done.stdout


def largest_array() -> int:
    """Return how many tasks an array may have. Without an answer, assume Slurm's default."""
    try:
        config = _call("scontrol", "show", "config")
    except InputError:
        return 1001
    limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", config)
    return max(1, min(map(int, limits), default=1001))


def submit(script: Path, *options: str) -> str:
    """Queue a script from its own folder, where its logs go. Return the job's id."""
    try:
        answer = _call("sbatch", "--parsable", *options, script.name, folder=script.parent)
    except InputError as error:
        if "sbatch failed" not in str(error):
            raise
        raise InputError(
            f"{error}; check the flags, and jobqueue.slurm in dask_config.yaml"
        ) from None
    if not (found := re.search(r"^(\d+)(;\S+)?\s*$", answer, re.MULTILINE)):
        raise InputError(
            f"sbatch gave no job id ({answer.strip()!r}); look for the job with squeue"
        )
    return found[1]


def cancel(job: str) -> None:
    _call("scancel", job)


def states(jobs: Iterable[str]) -> dict[tuple[str, str], str]:
    """Return the state of each (job, array index) that Slurm still remembers."""
    if not (wanted := set(jobs)):
        return {}
    # Asking by id is an error once Slurm has forgotten the job.
    lines = _call(
        "squeue", "--noheader", "--array", "--all", "--me", "--states=all", "--format=%F %K %T"
    )
    rows = (line.split() for line in lines.splitlines())
    return {(row[0], row[1]): row[2] for row in rows if len(row) == 3 and row[0] in wanted}


def is_active(state: str) -> bool:
    return state not in _ENDED


class Watch:
    """Follows some jobs, asking Slurm less often as time goes on."""

    def __init__(self, jobs: Sequence[str]) -> None:
        self.jobs, self.active = jobs, True
        self.started = self.answered = self.due = time.monotonic()

    def any_active(self) -> bool:
        if (now := time.monotonic()) >= self.due:
            self.due = now + min(60, (now - self.started) / 10)
            try:
                self.active, self.answered = any(map(is_active, states(self.jobs).values())), now
            except InputError as error:
                if now - self.answered > 600:  # a busy controller soon answers again
                    raise IncompleteError(f"{error}; the jobs may still be running") from None
        return self.active


def overrides(resources: Resources) -> list[str]:
    """Return the options that were asked for. In a script, SBATCH_ variables would beat them."""
    given = {"partition": resources.queue, "account": resources.account or resources.project}
    given["time"] = resources.identity().get("walltime")
    return [f"--{key}={value}" for key, value in given.items() if value]


def script(name: str, resources: Resources, folder: Path, array: str = "") -> str:
    """Return the script of a submission's array, given its directive, or else of its collector."""
    step, log = ('"$SLURM_ARRAY_TASK_ID"', "task-%a.log") if array else ("collect", "collect.log")
    redirect = []
    if set(str(folder)) & set("%\\"):  # Slurm would read these as patterns, and fail the job
        redirect = [f"exec >>{shlex.quote(str(folder))}/{log.replace('%a', step)} 2>&1"]
    directives = [*[array] * bool(array), f"--output={'/dev/null' if redirect else log}"]
    settings = {
        "job-name": re.sub(r"[^A-Za-z0-9_.-]", "_", name),
        "partition": resources.queue,
        "account": resources.account or resources.project,
        "time": resources.walltime,
        "nodes": 1,
        "ntasks": 1,
        "cpus-per-task": resources.job_cpu or resources.cores,
        "mem": resources.job_mem or f"{math.ceil(resources.memory_bytes / 2**20)}M",
    }
    header = [f"#SBATCH --{key}={value}" for key, value in settings.items() if value is not None]
    skipped = *resources.job_directives_skip, *resources.header_skip
    header = [line for line in header if not any(text in line for text in skipped)]
    extra = [*directives, *resources.job_extra_directives, *resources.job_extra]
    # As in dask-jobqueue, the user's `python` is shell text: it may be a container's command.
    python = resources.python or shlex.quote(sys.executable)
    lines = [
        resources.shebang,
        *header,
        *(f"#SBATCH {directive}" for directive in extra),
        "",
        *redirect,
        f"cd {shlex.quote(str(Path.cwd()))} || exit",
        *resources.job_script_prologue,
        *resources.env_extra,
        f"exec {python} -P -m replicate job {shlex.quote(str(folder))} {step}",
    ]
    return "\n".join(lines) + "\n"
