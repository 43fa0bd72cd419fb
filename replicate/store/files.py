"""Atomic writes, and the format version that every stored file carries."""

import contextlib
import json
import tempfile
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
        # Estimates seldom repeat, and looking for repeats takes longer than writing them.
        text = [field.name for field in table.schema if field.type == pa.string()]
        pq.write_table(
            table, scratch, use_dictionary=text, write_statistics=False, write_page_checksum=True
        )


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


def require_writable(*paths: Path | None) -> None:
    """Refuse an output file that cannot be written, before any work is spent on it."""
    for path in filter(None, paths):
        try:
            if path.is_dir():
                raise InputError(f"{path}: is a folder; give a file's name")
            if not _is_device(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=path.parent).close()
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written ({error.strerror}); choose another"
            ) from None


def _is_device(path: Path) -> bool:
    return path.is_symlink() or (path.exists() and not path.is_file())


def write_text(path: Path, text: str) -> None:
    """Write atomically, unless the path is a link or a pipe, which a rename would replace."""
    with contextlib.nullcontext(path) if _is_device(path) else atomically(path) as target:
        target.write_text(text, "utf-8", "replace", "\n")
