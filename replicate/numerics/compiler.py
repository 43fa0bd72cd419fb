"""The decorators that compile kernels, and the cache that keeps the machine code."""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import serialize
from numba.core.compiler_lock import global_compiler_lock

from replicate.version import digest_of

F = TypeVar("F", bound=Callable[..., Any])

LISTENERS: list[Callable[[], None]] = []
"""Each is called when a kernel is not in the cache, and so has to be compiled."""


@functools.cache
def _cache_key() -> str:
    """Cover every file that may hold a kernel: numba alone misses an edit to a callee."""
    folders = "numerics", "plugins/compiled", "models", "estimators"
    source = digest_of("options.py", *(f"{folder}/**/*.py" for folder in folders))
    return f"{source}-{numba.__version__}-{sys.implementation.cache_tag}"


def _cache_roots() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable])
    with contextlib.suppress(RuntimeError):  # a batch job may have no home
        yield Path.home() / ".cache"


@functools.cache
def cache_folder() -> Path | None:
    for root in _cache_roots():
        folder = root / "replicate-mc" / _cache_key()
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


class CacheFiles:
    """One file per signature and processor.

    This stands in for numba's shared index, in which two processes that save different
    signatures at once can each be handed the other's code.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name

    def _file(self, key: tuple[object, ...]) -> Path:
        signature_and_processor = repr(key[:2]).encode()
        return (
            self.folder / f"{self.name}-{hashlib.sha256(signature_and_processor).hexdigest()[:16]}"
        )

    def load(self, key: tuple[object, ...]) -> object:
        try:
            return pickle.loads(self._file(key).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            announce_compilation()
            return None

    def save(self, key: tuple[object, ...], code: object) -> None:
        scratch = self.folder / uuid.uuid4().hex
        with contextlib.suppress(OSError):  # a full disk costs only the next compilation
            scratch.write_bytes(serialize.dumps(code))
            scratch.replace(self._file(key))

    def flush(self) -> None:
        """Do nothing: a file's name and folder already cover all that can make it stale."""


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    """Return numba's function, set to compile without its loop vectoriser.

    Kernels use lanes where vectors pay. Elsewhere their loops are short, and the vectoriser
    makes them slower both to compile and to run.
    """
    compiled = numba.njit(error_model="numpy", **options)(function)
    if numba.config.DISABLE_JIT:
        return compiled
    compile_signature = compiled.compile

    def compile_plainly(signature: object) -> object:
        with global_compiler_lock, _configured("LOOP_VECTORIZE", 0):
            return compile_signature(signature)

    compiled.compile = compile_plainly
    return compiled


@contextlib.contextmanager
def _configured(name: str, value: object) -> Iterator[None]:
    """Change one of numba's settings for a while, leaving the user's own code as it was."""
    before = getattr(numba.config, name)
    setattr(numba.config, name, value)
    try:
        yield
    finally:
        setattr(numba.config, name, before)


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = _compiled(function, nogil=True)
    folder = cache_folder()
    if folder and not numba.config.DISABLE_JIT:
        with _configured("CACHE_DIR", str(folder)):
            compiled.enable_caching()
        name = f"{function.__module__}.{function.__name__}"
        compiled._cache._cache_file = CacheFiles(folder, name)
    return cast(F, compiled)


def inline(function: F) -> F:
    """Compile a function that only kernels call, into their bodies.

    It cannot allocate or return an array, which spares it the counting of references.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, _compiled(function, forceinline=True, **options))


def spliced(function: F) -> F:
    """Like `inline`, for a function that calls large kernels.

    It is never compiled on its own, which would compile those kernels once more.
    """
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


def announce_compilation() -> None:
    for notify in LISTENERS:
        notify()


@contextlib.contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if any kernel is compiled within the block."""
    LISTENERS.append(once := functools.cache(notify))
    try:
        yield
    finally:
        LISTENERS.remove(once)
