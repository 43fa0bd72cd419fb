"""Chunks as bytes. A study's workspace can be large, so it is sent apart, and once."""

import io
import pickle
from typing import Any

from replicate.engine.chunk import Chunk
from replicate.plugins import Workspace


class _Packer(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        return "workspace" if isinstance(value, Workspace) else None


def pack(chunk: Chunk) -> bytes:
    _Packer(file := io.BytesIO()).dump(chunk)
    return file.getvalue()


def unpack(data: bytes, workspace: Workspace | None) -> Chunk:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, _key: Any) -> Workspace | None:
            return workspace

    chunk: Chunk = Unpacker(io.BytesIO(data)).load()
    return chunk


def workspace_of(chunk: Chunk) -> Workspace | None:
    return next((each.workspace for case in chunk.cases for each in case.functions), None)
