"""Keeps the machine code of the user's functions, so that each edit is compiled once.

numba's own cache misses an edit to a callee in another file, and to a global's value. It also
records the name of the module that wrote it, which here may not exist. So the user's functions
never touch it, even where they ask for `cache=True`.
"""

import contextlib
import dis
import functools
import hashlib
import itertools
import os
import re
import secrets
import tempfile
import types
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import bytecode, caching, event
from numba.core.compiler_lock import global_compiler_lock

from replicate.numerics.compiler import CacheFiles, cache_folder
from replicate.plugins.importer import MARK
from replicate.plugins.pulse import PULSE

_SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT"
_RECURSION = "calls itself"


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for inner in (each for each in code.co_consts if isinstance(each, types.CodeType)):
        yield from _codes(inner)


def _frozen_into(value: Any, names: Sequence[str], seen: dict[int, bool]) -> Iterator[object]:
    """Yield all that numba would take as constant in compiling a value.

    `seen` says of each function that has been met whether we are still within it.
    """
    value = getattr(value, "_dispatcher", value) if callable(value) else value  # a ufunc's own
    if is_jitted := hasattr(value, "targetoptions") and hasattr(value, "py_func"):
        yield repr(sorted(value.targetoptions.items())), repr(getattr(value, "locals", None))
        value = value.py_func
    if isinstance(value, np.ndarray):
        yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, tuple):
        yield len(value)
        yield from (part for each in value for part in _frozen_into(each, names, seen))
    elif value is None or isinstance(value, int | float | complex | str | bytes | np.generic):
        yield value
    elif isinstance(value, types.ModuleType):
        scope = vars(value)
        yield scope.get("__name__"), scope.get("__version__")
        for name in (name for name in names if name in scope and MARK in scope):
            if scope[name] is not value:
                yield from _frozen_into(scope[name], [n for n in names if n != name], seen)
    elif id(value) in seen:
        yield _RECURSION if is_jitted and seen[id(value)] else None
    elif isinstance(value, types.FunctionType):
        seen[id(value)] = True
        codes = list(_codes(value.__code__))
        used = [name for code in codes for name in code.co_names]
        loads = (each for code in codes for each in dis.get_instructions(code))
        loaded = dict.fromkeys(each.argval for each in loads if each.opname == "LOAD_GLOBAL")
        # A library's plain function is compiled from numba's own version of it.
        is_followed = is_jitted or MARK in value.__globals__
        reached = [value.__globals__[n] for n in loaded if is_followed and n in value.__globals__]
        with contextlib.suppress(ValueError):  # a cell may not be filled yet
            reached += [cell.cell_contents for cell in value.__closure__ or ()]
        yield value.__module__, value.__qualname__, used
        yield [(code.co_firstlineno, code.co_code, code.co_varnames) for code in codes]
        constants = [each for code in codes for each in code.co_consts]
        yield from _frozen_into((value.__defaults__, *constants, *reached), used, seen)
        seen[id(value)] = False
    elif not isinstance(value, types.CodeType):  # a ufunc, a class or a type goes by its name
        names_itself = getattr(value, "__module__", ""), getattr(value, "__qualname__", "")
        yield names_itself, getattr(value, "_fields", ""), re.sub(r"0x[0-9a-f]+", "", repr(value))
        for method in getattr(getattr(value, "class_type", None), "jit_methods", {}).values():
            yield from _frozen_into(method, names, seen)


def _stamp(function: Any) -> str:
    settings = [np.__version__, *(str(getattr(numba.config, name, "")) for name in _SETTINGS)]
    parts = repr([settings, *_frozen_into(function, (), {})])
    return hashlib.sha256(parts.encode(errors="replace")).hexdigest()[:16]


@functools.cache
def _root() -> Path:
    return (cache_folder() or Path(tempfile.mkdtemp(prefix="replicate-"))) / "plugins"


class _Locator:
    """Tells numba where to keep a function of a frozen module."""

    def __init__(self, function: Any) -> None:
        self.function = function

    @classmethod
    def from_function(cls, function: Any, _file: str) -> "_Locator | None":
        return cls(function) if MARK in getattr(function, "__globals__", ()) else None

    def get_cache_path(self) -> str:
        return str(_root() / self.function.__globals__[MARK])

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return _stamp(self.function)

    def get_disambiguator(self) -> str:
        return f"{self.function.__code__.co_firstlineno}-{_stamp(self.function)}"


class _Compiling(event.Listener):
    """Stops the clock of a time limit while numba compiles."""

    def __init__(self) -> None:
        self.pauses: list[Any] = []

    def on_start(self, _event: object) -> None:
        self.pauses.append(pause := PULSE.paused())
        pause.__enter__()

    def on_end(self, _event: object) -> None:
        if self.pauses:
            self.pauses.pop().__exit__(None, None, None)


@functools.cache
def claim_frozen_modules() -> None:
    caching.CacheImpl._locator_classes.insert(0, _Locator)
    event.register("numba:compiler_lock", _Compiling())
    # A symbol is named by a count within its process, so cached code from two could clash.
    bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


class _Cache(caching.FunctionCache):
    """Whatever goes wrong here costs only a compilation."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self.dispatcher = dispatcher

    def _index_key(self, signature: Any, codegen: Any) -> tuple[object, ...]:
        if any(part is _RECURSION for part in _frozen_into(self.dispatcher, (), {})):
            raise RecursionError("numba cannot link a recursive call from its cache")
        return (signature, _stamp(self.dispatcher)), codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, code)


_holding: list[Path] = []


@contextlib.contextmanager
def _one_process_at_a_time(folder: Path) -> Iterator[None]:
    """Let other workers wait for this compilation, and then read it."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, ImportError):  # not every system has locks
            import fcntl

            if not _holding:
                folder.mkdir(parents=True, exist_ok=True)
                lock = os.open(folder / "lock", os.O_CREAT | os.O_RDWR)
                stack.callback(os.close, lock)
                fcntl.flock(lock, fcntl.LOCK_EX)
        _holding.append(folder)
        stack.callback(_holding.pop)
        yield


def cached(dispatcher: Any) -> Any:
    """Keep a numba function's code in our cache."""
    with contextlib.suppress(RuntimeError):  # NUMBA_CACHE_LOCATOR_CLASSES may shut us out
        cache = _Cache(dispatcher)
        folder, compile_signature = Path(cache.cache_path), dispatcher.compile
        cache._cache_file = CacheFiles(folder, "function")

        def compile_once(signature: object) -> object:
            with global_compiler_lock, _one_process_at_a_time(folder):
                return compile_signature(signature)

        dispatcher._cache, dispatcher.compile = cache, compile_once
    return dispatcher


def keep_compiled(modules: Sequence[types.ModuleType]) -> None:
    for value in (value for module in modules for value in list(vars(module).values())):
        is_new = (
            type(value) is numba.core.registry.CPUDispatcher and type(value._cache) is not _Cache
        )
        if is_new and MARK in value.py_func.__globals__:
            cached(value)
