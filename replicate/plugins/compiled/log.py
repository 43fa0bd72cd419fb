"""Compiled code logs what estimators return, and Python then names it a column at a time.

Each result goes into two arrays: its numbers, and marks that spell out its shape, keys and text.
Marks that repeat the estimator's last are dropped, so that they are read only once.
"""

import functools
import math
import types as python_types
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.cpython.unicode import _get_code_point
from numba.extending import intrinsic, overload

from replicate.estimates import ERROR, Estimates
from replicate.numerics.arrays import Floats, Integers
from replicate.numerics.compiler import inline, kernel
from replicate.plugins.compiled.calls import written
from replicate.plugins.returned import TOO_MANY, Noted, quantities

_NUMBER, _NONE, _TEXT, _WHOLE, _ARRAY, _LIST, _DICT, _FIELDS = range(8)
_SIZE = 2**18
# The marks begin with how many marks and numbers there are, and where those of this result start.
_MARKS, _NUMBERS, _FIRST_MARK, _FIRST_NUMBER, _HEAD = range(5)
_NO_ENTRY, _OVERFLOW = -1, -2


@inline
def _mark(marks: Integers, value: int) -> None:
    if marks[_MARKS] < _SIZE:
        marks[marks[_MARKS]] = value
    marks[_MARKS] += 1


@inline
def _number(marks: Integers, numbers: Floats, value: float) -> None:
    if marks[_NUMBERS] < _SIZE:
        numbers[marks[_NUMBERS]] = value
    marks[_NUMBERS] += 1


@kernel
def close(marks: Integers, last: Integers, entries: Integers, step: int, row: int) -> None:
    """End one result. Its entry says where its marks and its numbers start."""
    start, before = marks[_FIRST_MARK], last[step]
    entries[step, row, 1] = marks[_FIRST_NUMBER]
    if marks[_MARKS] >= _SIZE or marks[_NUMBERS] >= _SIZE:
        entries[step, row, 0], marks[_NUMBERS] = _OVERFLOW, marks[_FIRST_NUMBER]
    else:
        marks[start] = length = marks[_MARKS] - start
        same = before > 0
        for i in range(length if same else 0):
            same &= marks[before + i] == marks[start + i]
        if not same:
            last[step], start = start, marks[_MARKS]
        entries[step, row, 0] = last[step]
    # The next result's first mark is kept for its length.
    marks[_FIRST_MARK], marks[_MARKS], marks[_FIRST_NUMBER] = start, start + 1, marks[_NUMBERS]


@inline
def is_full(marks: Integers) -> bool:
    return bool(max(marks[_MARKS], marks[_NUMBERS]) > _SIZE // 2)


def put(marks: Integers, numbers: Floats, value: Any) -> None:
    raise NotImplementedError("only compiled code calls this")


@intrinsic
def _present(_typing: Any, optional: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        value = context.cast(builder, values[0], optional, optional.type)
        context.nrt.incref(builder, optional.type, value)
        return value

    return optional.type(optional), emit


def _marked(*marks: object) -> list[str]:
    return [f"mark(marks, {each})" for each in marks]


def _text(text: str) -> list[str]:
    return _marked(_TEXT, len(text), *map(ord, text))


def _lines(kind: Any) -> list[str] | None:
    """Return the code that logs a value of this type."""
    part = "put(marks, numbers, {})".format
    if isinstance(kind, types.Integer | types.Float | types.Boolean):
        return [*_marked(_NUMBER), "number(marks, numbers, np.float64(value))"]
    if isinstance(kind, types.NoneType):
        return _marked(_NONE)
    if isinstance(kind, types.Optional):
        return [
            "if value is None:",
            f"    {part('None')}",
            "else:",
            f"    {part('present(value)')}",
        ]
    if isinstance(kind, types.StringLiteral):
        return _text(kind.literal_value)
    if isinstance(kind, types.UnicodeType):
        each = ["for i in range(len(value)):", "    mark(marks, np.int64(letter(value, i)))"]
        return [*_marked(_TEXT, "len(value)"), *each]
    if isinstance(kind, types.Array):
        if not isinstance(kind.dtype, types.Integer | types.Float | types.Boolean):
            return None
        each = ["for each in value.flat:", "    number(marks, numbers, np.float64(each))"]
        return [
            *_marked(_ARRAY, kind.ndim, *(f"value.shape[{i}]" for i in range(kind.ndim))),
            *each,
        ]
    if isinstance(kind, types.LiteralStrKeyDict):
        pairs = [[*_text(key), part(f"value[{key!r}]")] for key in kind.fields]
        return [*_marked(_DICT, len(pairs)), *(line for pair in pairs for line in pair)]
    if isinstance(kind, types.BaseNamedTuple):
        pairs = [[*_text(key), part(f"value[{i}]")] for i, key in enumerate(kind.fields)]
        return [*_marked(_FIELDS, len(pairs)), *(line for pair in pairs for line in pair)]
    if isinstance(kind, types.BaseTuple | types.LiteralList):
        return [*_marked(_LIST, kind.count), *(part(f"value[{i}]") for i in range(kind.count))]
    if isinstance(kind, types.List | types.ListType):
        return [*_marked(_LIST, "len(value)"), "for each in value:", f"    {part('each')}"]
    if isinstance(kind, types.DictType) and isinstance(kind.key_type, types.Integer):
        body = [*_marked(_WHOLE, "np.int64(key)"), part("each")]
    elif isinstance(kind, types.DictType) and isinstance(kind.key_type, types.UnicodeType):
        body = [part("key"), part("each")]
    else:
        return None
    loop = ["for key, each in value.items():", *(f"    {line}" for line in body)]
    return [*_marked(_DICT, "len(value)"), *loop]


@overload(put, strict=False)
def _put(marks: Any, numbers: Any, value: Any) -> Any:
    scope = {"np": np, "put": put, "mark": _mark, "number": _number}
    scope |= {"present": _present, "letter": _get_code_point}
    lines = _lines(value)
    return lines and written("marks, numbers, value", lines, scope)


def _rebuilt(marks: Iterator[int], places: Iterator[int]) -> Any:
    """Return a result as Python would have had it, with each number's place for its value."""
    kind = next(marks)
    if kind == _NUMBER:
        return float(next(places))
    if kind == _NONE:
        return None
    size = next(marks)
    if kind == _WHOLE:
        return size
    if kind == _TEXT:
        return "".join([chr(next(marks)) for _ in range(size)])
    if kind == _ARRAY:
        shape = [next(marks) for _ in range(size)]
        return np.array([next(places) for _ in range(math.prod(shape))], float).reshape(shape)
    if kind == _LIST:
        return tuple([_rebuilt(marks, places) for _ in range(size)])
    pairs = dict([(_rebuilt(marks, places), _rebuilt(marks, places)) for _ in range(size)])  # noqa: C404
    return pairs if kind == _DICT else python_types.SimpleNamespace(**pairs)


_Shape = tuple[dict[str, float | str], Noted]


@functools.lru_cache(4096)
def _names(spelling: bytes) -> _Shape | str:
    """Return each quantity's place among the numbers, or its text; or else what is wrong."""
    marks = iter(np.frombuffer(spelling, np.int64).tolist())
    try:
        noted: Noted = []
        return quantities(_rebuilt(marks, iter(range(_SIZE))), noted), noted
    except TypeError as error:
        return str(error)


class Log:
    def __init__(self, steps: int, rows: int) -> None:
        self.marks, self.numbers = np.empty(_SIZE, np.int64), np.empty(_SIZE)
        self.last = np.empty(steps, np.int64)
        self.entries = np.full((steps, rows, 2), _NO_ENTRY)
        self.done = 0
        self._clear()

    def _clear(self) -> None:
        self.marks[:_HEAD], self.last[:] = (_HEAD + 1, 0, _HEAD, 0), 0

    @property
    def arrays(self) -> tuple[Any, ...]:
        return self.marks, self.numbers, self.last, self.entries

    def drain(self, stop: int, results: list[Estimates]) -> None:
        """Move the rows before `stop` into the estimators' columns."""
        for entries, result in zip(self.entries, results, strict=True):
            starts = entries[self.done : stop, 0]
            for names, rows in self._alike(starts):
                rows = rows + self.done
                if isinstance(names, str):
                    for row in rows.tolist():
                        result.fail(row, ERROR, f"TypeError: {names}")
                    continue
                first = entries[rows, 1]
                for kind, text in names[1]:
                    result.remark(kind, text)
                for name, each in names[0].items():
                    is_text = isinstance(each, str)
                    column = result.column(name, is_text)
                    is_place = not (isinstance(each, str) or math.isnan(each))
                    column[rows] = self.numbers[first + int(each)] if is_place else each
        self.done = stop
        self._clear()

    def _alike(self, starts: Integers) -> Iterator[tuple[_Shape | str, Integers]]:
        """Yield the names of each shape of result, with the rows that have it."""
        changes = np.flatnonzero(np.diff(starts, prepend=_OVERFLOW - 1))
        spellings: dict[bytes | int, int] = {}
        kinds = [
            spellings.setdefault(
                self.marks[at + 1 : at + self.marks[at]].tobytes() if at > 0 else at, len(spellings)
            )
            for at in starts[changes].tolist()
        ]
        of_rows = np.repeat(np.array(kinds, np.int32), np.diff(changes, append=len(starts)))
        order = np.argsort(of_rows, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(of_rows))[:-1])
        for spelling, rows in zip(spellings, groups, strict=False):
            if spelling != _NO_ENTRY:
                yield _names(spelling) if isinstance(spelling, bytes) else TOO_MANY, rows
