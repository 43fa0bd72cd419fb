"""Runs that the gate can trust: every replicate is computed by the code as it is now."""

import contextlib
import tempfile
from pathlib import Path

from replicate.analysis.aggregate import Visit
from replicate.analysis.outcome import Outcome
from replicate.engine.run import Backend, Watcher, run_study
from replicate.engine.settings import Settings
from replicate.store.folder import ResultsFolder
from replicate.store.parts import Parts


def run_afresh(
    folder: ResultsFolder, backend: Backend, settings: Settings, watcher: Watcher, visit: Visit
) -> Outcome:
    """Run without reading any stored part. The new parts are kept where there were none."""
    stored = folder.parts
    with tempfile.TemporaryDirectory(prefix=".check-", dir=folder.path) as scratch:
        folder.parts = Parts(Path(scratch))
        try:
            outcome = run_study(folder, backend, settings, watcher, visit)
        finally:
            folder.parts = stored
        for fresh in Path(scratch).iterdir():
            with contextlib.suppress(OSError):
                fresh.rename(stored.folder / fresh.name)
    return outcome
