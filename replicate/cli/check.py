"""`replicate check`."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from replicate.cli import options as o
from replicate.errors import InputError


def check(
    studies: o.Studies,
    replicates: o.Replicates = None,
    seed: o.Seed = None,
    where: o.Where = None,
    results: o.ResultsDir = o.RESULTS,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    cluster: o.Cluster = None,
    jobs: o.Jobs = None,
    dask_config: o.DaskConfig = None,
    level: Annotated[
        float, typer.Option(metavar="P", help="The chance of any false alarm, over all studies.")
    ] = 0.01,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    summary: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a Markdown summary for a CI page.")
    ] = None,
    update_baseline: Annotated[
        bool,
        typer.Option(
            "--update-baseline",
            help="Write the baselines instead: by default from ten times the replicates, and the "
            "next seed.",
        ),
    ] = False,
) -> None:
    """Run today's code, and fail if it differs from the paper or from the baseline."""
    from replicate.analysis.gate import Drift, baseline_entries, judge_all
    from replicate.engine.check import run_afresh
    from replicate.engine.run import open_backend, run_study
    from replicate.engine.settings import read_settings
    from replicate.report import gate
    from replicate.report.progress import Console
    from replicate.store.baseline import baseline_path, read_baseline, write_baseline
    from replicate.store.files import require_writable, write_text
    from replicate.store.folder import ResultsFolder
    from replicate.study.command import command
    from replicate.study.load import load_studies, load_study

    if not 0 < level < 1:
        raise InputError(f"--level must be between 0 and 1, such as 0.01, not {level:g}")
    if update_baseline and where:
        raise InputError("a baseline covers the whole study; remove --where")
    loaded = load_studies(studies, replicates, seed, o.conditions(where))
    settings = read_settings(dask_config, workers, scheduler, cluster, jobs)
    paths = [baseline_path(results, study) for study in loaded]

    if update_baseline:
        require_writable(*paths)
        with open_backend(settings) as backend:
            for study, path in zip(loaded, paths, strict=True):
                count = replicates or 10 * study.replicates
                precise = study
                if not study.is_recorded:
                    precise = load_study(study.path, count, study.seed + (seed is None))
                with tempfile.TemporaryDirectory(prefix=".baseline-", dir=results) as scratch:
                    outcome = run_study(
                        ResultsFolder(Path(scratch), precise), backend, settings, Console()
                    )
                if not (entries := list(baseline_entries(outcome))):
                    raise InputError(f"{study.path}: gave no estimate; see why with replicate run")
                write_baseline(path, precise, entries)
                seeded = f" and seed {precise.seed}" * (not study.is_recorded)
                print(f"Wrote {path}, from {precise.replicates:,} replicates{seeded}; commit it")
        return

    drifts = [
        Drift(
            read_baseline(
                path, study, command("check", study, "--update-baseline", results=results)
            ),
            study,
        )
        for study, path in zip(loaded, paths, strict=True)
    ]
    require_writable(junit, summary)
    folders = [ResultsFolder(results, study).prepare() for study in loaded]
    with open_backend(settings) as backend:
        runs = [
            (run_afresh(folder, backend, settings, Console(), drift.visit), drift)
            for folder, drift in zip(folders, drifts, strict=True)
        ]
    checks = judge_all(runs, level)
    print(*gate.as_text(checks, level), sep="\n")
    if junit:
        write_text(junit, gate.as_junit(checks))
    if summary:
        write_text(summary, gate.as_markdown(checks, level))
    if not all(checked.passed for checked in checks):
        raise typer.Exit(1)
