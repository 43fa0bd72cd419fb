"""`replicate run`."""

from replicate.cli import options as o


def run(
    studies: o.Studies,
    replicates: o.Replicates = None,
    seed: o.Seed = None,
    where: o.Where = None,
    results: o.ResultsDir = o.RESULTS,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    dask_config: o.DaskConfig = None,
) -> None:
    """Compute what is missing, store it, and print it beside the published table."""
    from replicate.engine.run import open_backend, run_study
    from replicate.engine.settings import read_settings
    from replicate.report.progress import Console
    from replicate.report.terminal import show
    from replicate.store.folder import ResultsFolder
    from replicate.study.load import load_studies

    loaded = load_studies(studies, replicates, seed, o.conditions(where))
    settings = read_settings(dask_config, workers, scheduler)
    folders = [ResultsFolder(results, study) for study in loaded]
    for folder in folders:
        folder.prepare()
    with open_backend(settings) as backend:
        for i, folder in enumerate(folders):
            outcome = run_study(folder, backend, settings, Console())
            print(end="\n" if i else "")
            show(outcome)
