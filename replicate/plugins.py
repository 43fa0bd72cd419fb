"""The user's own functions. A file's source travels with its function, to any worker."""

import ast
import contextlib
import functools
import hashlib
import importlib
import inspect
import linecache
import sys
import threading
import traceback
import types
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from replicate.data.text import read_text
from replicate.errors import InputError, suggest

MAX_BYTES = 5_000_000

FOLDER: ContextVar[Path] = ContextVar("folder")
"""Where plug-in files are looked for: beside the study that is being read."""

_LOCK = threading.RLock()


@dataclass(frozen=True)
class Function:
    reference: str
    """As the user wrote it: my_file.py:name or package.module:name."""
    digest: str
    files: tuple[tuple[str, str], ...]
    """The path and source of its file, after those of the neighbours that it imports."""

    def load(self) -> Callable[..., Any]:
        where, _, name = self.reference.rpartition(":")
        with _LOCK:
            module = _execute(self.files, self.digest) if self.files else _import(where)
        if not self.files and _installed_digest(where) != self.digest:
            raise InputError(f"{where} is not as it was when the study was read; install one copy")
        found = getattr(module, name, None)
        if not callable(found):
            own = [key for key, each in vars(module).items() if callable(each) and key[0] != "_"]
            raise ValueError(f"{where} has no function '{name}'; {suggest(name, own)}")
        return found  # type: ignore[no-any-return]

    def accepts(self, name: str) -> bool:
        return name in self._signature().parameters

    def _signature(self) -> inspect.Signature:
        function = self.load()
        try:
            return inspect.signature(getattr(function, "py_func", function))
        except ValueError:  # one written in C may not say
            return inspect.signature(lambda *_arguments, **_options: None)

    def misfit(self, first: str, options: Mapping[str, Any]) -> tuple[str, str] | None:
        """Return a key and its problem, if the function cannot be called with these options."""
        signature = self._signature()
        rest = list(signature.parameters.values())[1:]
        names = [each.name for each in rest]
        if not any(each.kind == each.VAR_KEYWORD for each in rest):
            for key in (key for key in options if key not in names):
                return key, f"{self.reference} has no such argument; {suggest(key, names)}"
        try:
            signature.bind(None, **options)
        except TypeError as error:
            return "kind", f"{self.reference} is called as f({first}, **options), but: {error}"
        return None


def is_reference(kind: object) -> bool:
    return isinstance(kind, str) and (":" in kind or kind.endswith(".py"))


def find(reference: object) -> Function:
    """Find and run the code that a study names. A `ValueError` says why it cannot be used."""
    if isinstance(reference, Function):
        return reference
    where, _, name = str(reference).rpartition(":")
    if not (where and name.isidentifier()):
        raise ValueError("name the file and the function, as in my_file.py:my_function")
    folder = FOLDER.get(Path())
    path = folder / (where if where.endswith(".py") else f"{where.replace('.', '/')}.py")
    if path.is_file():
        files = tuple(_with_neighbours(path, {}).items())
        digest = _digest("\0".join(source for _, source in files).encode())
    elif where.endswith(".py"):
        mend = suggest(path.name, [each.name for each in path.parent.glob("*.py")])
        raise ValueError(f"there is no file {path}; {mend}")
    else:
        files, digest = (), _installed_digest(where)
    function = Function(str(reference), digest, files)
    function.load()
    return function


def _digest(source: bytes) -> str:
    return hashlib.sha256(source).hexdigest()[:16]


@functools.cache
def _installed_digest(name: str) -> str:
    origin = getattr(_import(name), "__file__", None)
    return _digest(Path(origin).read_bytes() if origin and origin.endswith(".py") else b"")


def _with_neighbours(
    path: Path, found: dict[str, str], above: tuple[Path, ...] = ()
) -> dict[str, str]:
    try:
        source = read_text(path, MAX_BYTES)
        tree = ast.parse(source, str(path))
    except InputError as error:
        raise ValueError(str(error)) from None
    except SyntaxError as error:
        raise ValueError(f"{path}:{error.lineno}: not valid Python: {error.msg}") from None
    for node in ast.walk(tree):
        names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
        names += [node.module] if isinstance(node, ast.ImportFrom) and node.module else []
        for neighbour in (path.with_name(f"{name}.py") for name in names):
            if neighbour.is_file() and neighbour not in (*above, path):
                _with_neighbours(neighbour, found, (*above, path))
    found[str(path.absolute())] = source
    return found


def _import(name: str) -> types.ModuleType:
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        raise ValueError(
            f"{name} cannot be imported ({describe(error)}); install it, or name a file: "
            "my_file.py:name"
        ) from None


@functools.cache
def _execute(files: tuple[tuple[str, str], ...], digest: str) -> types.ModuleType:
    for i, (path, source) in enumerate(files, 1):
        # Neighbours take their own names, so that the file's imports find them.
        module = types.ModuleType(f"_replicate_{digest}" if i == len(files) else Path(path).stem)
        module.__file__, sys.modules[module.__name__] = path, module
        linecache.cache[path] = len(source), None, source.splitlines(keepends=True), path
        try:
            with contextlib.redirect_stdout(sys.stderr):
                exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise ValueError(f"the file fails as it loads, with {describe(error)}") from None
    return module


def describe(error: BaseException) -> str:
    """Return an exception in one line, with the place in the user's code where it arose."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = str(Path(__file__).parent)
    theirs = [f for f in frames if not f.filename.startswith((ours, "<"))]
    own = [f for f in theirs if f.filename == theirs[0].filename]
    place = f" ({Path(own[-1].filename).name}:{own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())[:500]}{place}"


@contextlib.contextmanager
def watched() -> Iterator[list[warnings.WarningMessage]]:
    """Record warnings, and keep what plug-ins print out of the results.

    Both act on the whole process, so threads take turns.
    """
    with (
        _LOCK,
        warnings.catch_warnings(record=True) as caught,
        contextlib.redirect_stdout(sys.stderr),
    ):
        warnings.simplefilter("always")
        yield caught
