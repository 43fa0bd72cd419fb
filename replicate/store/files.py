"""Atomic writes, and the format version that every stored file carries."""

import contextlib
import json
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from replicate.errors import IncompleteError, InputError

FORMAT = 1

_KEY = b"replicate"


@contextlib.contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` if the block ends well."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise IncompleteError(
            f"{path}: cannot be written ({error.strerror or error}); free some space or close "
            "the file, then run again to resume"
        ) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def stamped(schema: pa.Schema, **facts: object) -> pa.Schema:
    return schema.with_metadata({_KEY: json.dumps({"format": FORMAT, **facts})})


def write_table(table: pa.Table, path: Path, **facts: object) -> None:
    with atomically(path) as scratch:
        table = table.replace_schema_metadata(stamped(table.schema, **facts).metadata)
        pq.write_table(table, scratch, write_page_checksum=True)


def read_facts(path: Path) -> dict[str, Any]:
    facts: dict[str, Any] = json.loads((pq.read_metadata(path).metadata or {})[_KEY])
    require_known_format(facts["format"], path)
    return facts


def require_known_format(written: int, path: Path) -> None:
    if written > FORMAT:
        raise InputError(
            f"{path}: has format {written}, newer than this release's {FORMAT}; upgrade "
            "replicate-mc, or choose another folder with --results"
        )
