"""Where work runs: from the command line, the environment and dask_config.yaml, in that order."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from replicate.errors import InputError, OptionError, suggest
from replicate.options import Count, Options, Positive
from replicate.parsing import parse
from replicate.study.document import Document, read_document
from replicate.study.locate import CONFIG_NAME

MAX_WORKERS = 1024

Pool = Literal["auto", "threads", "processes", "synchronous"]

# The top-level keys that are dask's business alone, and are handed to it unread.
_DASK_SECTIONS = (
    *("distributed", "jobqueue", "temporary_directory", "multiprocessing", "tokenize"),
    *("optimization", "array", "dataframe", "admin", "visualization", "logging"),
)


class _Ours(Options):
    chunk_seconds: Positive = 0.5


class _Keys(Options):
    scheduler: Pool = "auto"
    num_workers: Count | None = None
    scheduler_address: str | None = None
    replicate: _Ours = _Ours()


@dataclass(frozen=True)
class Settings:
    pool: Pool = "auto"
    workers: int = 1
    address: str | None = None
    chunk_seconds: float = 0.5
    dask: Mapping[str, Any] = field(default_factory=dict)
    """Dask's own options, by dotted key."""


def read_settings(
    config: Path | None = None, workers: int | None = None, scheduler: str | None = None
) -> Settings:
    """Read `config`, or else dask_config.yaml in the current folder if there is one."""
    import dask.config
    from dask.system import CPU_COUNT

    if workers is not None and scheduler is not None:
        raise InputError("--workers and --scheduler exclude each other; give one")
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_WORKERS}, not {workers}")
    path = config or Path(CONFIG_NAME)
    document = read_document(path) if config or path.is_file() else Document(path)
    if not isinstance(document.data, dict | None):
        raise document.error((), "expected keys and values, such as num_workers: 4")
    written = document.data or {}
    allowed = [*_Keys.model_fields, *_DASK_SECTIONS]
    for key in written:
        if key.replace("-", "_") not in allowed:
            raise document.error((key,), f"unknown key; {suggest(key, allowed)}")
    merged = dask.config.merge(written, dask.config.collect_env())
    keys = _own_keys(merged, document)
    theirs = {k: v for k, v in merged.items() if k.replace("-", "_") in _DASK_SECTIONS}
    return Settings(
        pool=keys.scheduler,
        workers=workers or min(keys.num_workers or CPU_COUNT, MAX_WORKERS),
        address=None if workers else scheduler or keys.scheduler_address,
        chunk_seconds=keys.replicate.chunk_seconds,
        dask=dict(_flatten(theirs, "")),
    )


def _own_keys(merged: Mapping[str, Any], document: Document) -> _Keys:
    def underscored(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        return {k.replace("-", "_"): underscored(v) for k, v in value.items() if v is not None}

    try:
        return parse(
            _Keys, {k: v for k, v in underscored(merged).items() if k in _Keys.model_fields}
        )
    except OptionError as error:
        variable = "DASK_" + error.key.replace(".", "__").upper()
        if variable in os.environ:
            raise InputError(f"the environment variable {variable}: {error.problem}") from None
        places = {".".join(place).replace("-", "_"): place for place in document.lines}
        raise document.error(places.get(error.key, ()), error.problem) from None


def _flatten(section: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value
