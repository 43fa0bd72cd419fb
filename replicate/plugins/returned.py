"""What an estimator returns, read as named numbers and categories."""

import dataclasses
import math
import numbers
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from replicate.estimates import Estimate, Estimates, Remark

MAX_QUANTITIES = 10_000
TOO_MANY = f"the estimator returned over {MAX_QUANTITIES:,} numbers; return only the estimates"

_RESERVED = {"estimator", "replicate", "status", "message", ""}
_PLAIN = {float, np.float64, int, np.int64, bool, np.bool_, np.float32}
_COMPANIONS = "_se", "_ci", "_p", "_true", "_lower", "_upper"
# SciPy's results may hold every resample, which is no quantity.
_LONGEST_FIELD = 100

Noted = list[tuple[Remark, str]]
Named = Iterator[tuple[str, float | str]]


def record(result: Estimates, known: dict[str, Any], row: int, value: Any) -> None:
    """Write what a function returned into its row. Raise `TypeError` if it cannot be read.

    `known` is kept between calls, and holds the columns of numbers that are quick to write to.
    """
    # A number, or a dict of those under names that are known, is nearly every call.
    if type(value) is dict:
        for name, each in value.items():
            if type(each) not in _PLAIN or name not in known:
                break
            known[name][row] = float(each)
        else:
            return
    elif type(value) in _PLAIN and "estimate" in known:
        known["estimate"][row] = float(value)
        return
    if type(value) is Estimate:
        result.record(row, value)
        return
    noted: Noted = []
    for name, each in quantities(value, noted).items():
        (column := result.column(name, is_text := isinstance(each, str)))[row] = each
        if not is_text and name not in known:
            known[name] = column.data
    for kind, text in noted:
        result.remark(kind, text)


def quantities(result: Any, noted: Noted | None = None) -> dict[str, float | str]:
    """Return a result by name."""
    noted = [] if noted is None else noted
    fields = result if type(result) is dict else _fields(result, noted)
    if fields is None:
        if _is_scalar(result) or _is_sequence(result):
            fields = {"estimate": result}
        if fields is None or result is None:
            raise TypeError(
                f"the estimator returned {type(result).__name__}; return a number, an array or a "
                "dict of them"
            )
    if hasattr(result, "iloc"):
        fields = {f"{k}_estimate" if k in _RESERVED else k: each for k, each in fields.items()}
    found: dict[str, float | str] = {}
    for key in fields:
        if not isinstance(key, str) or key in _RESERVED or "=" in key:
            raise TypeError(f"the estimator returned the key {key!r}; name it with another word")
        for name, value in _with_companion(str(key), fields, noted):
            if name in found:
                raise TypeError(f"the estimator returned two values for '{name}'; rename one")
            found[name] = value
            if len(found) > MAX_QUANTITIES:
                raise TypeError(TOO_MANY)
    return found


def _is_scalar(value: Any) -> bool:
    is_plain = value is None or isinstance(value, str | numbers.Number | np.generic)
    return is_plain or getattr(value, "shape", None) == () or type(value).__name__ == "NAType"


def _is_sequence(value: Any) -> bool:
    is_array = hasattr(value, "__array__") and not isinstance(value, type)
    return is_array or isinstance(value, list | tuple) or type(value).__name__ == "List"


def _fields(value: Any, noted: Noted) -> Mapping[Any, Any] | None:
    """Return a value's parts by their labels, if it has labels."""
    is_scipy = type(value).__module__.startswith("scipy.") and not _is_scalar(value)
    if hasattr(value, "to_dict") and hasattr(value, "index"):
        return _of_pandas(value)
    if isinstance(value, Mapping) and not is_scipy:
        return value
    if hasattr(value, "_asdict"):
        fields = value._asdict()
    elif isinstance(value, Mapping):
        fields = value
    elif hasattr(value, "to_dict"):
        return dict(value.to_dict())
    elif dataclasses.is_dataclass(value):
        fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
    elif isinstance(value, types.SimpleNamespace) or (is_scipy and hasattr(value, "__dict__")):
        fields = vars(value)
    else:
        return None
    # The user may not be free to rename or remove these fields, so neither is refused.
    kept = {}
    for name, each in ((name, each) for name, each in fields.items() if name[0] != "_"):
        if is_scipy and not _is_short(each):
            noted.append(("unread", name))
        else:
            kept[f"{name}_estimate" if name in _RESERVED else name] = each
    return kept


def _is_short(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return len(value) <= _LONGEST_FIELD and all(map(_is_short, value))
    return _is_scalar(value) or (isinstance(value, np.ndarray) and value.size <= _LONGEST_FIELD)


def _of_pandas(value: Any) -> Mapping[Any, Any] | None:
    is_numbered = type(value.index).__name__ == "RangeIndex" and value.index.start == 0
    if not value.index.is_unique or (value.ndim == 2 and not value.columns.is_unique):
        raise TypeError("the estimator returned a label twice; give each row and column its own")
    if value.ndim == 1:
        return None if is_numbered else dict(value.items())
    one_row = is_numbered and len(value) == 1
    return {str(name): each.iloc[0] if one_row else each for name, each in value.items()}


def _label(key: object) -> str:
    parts = key if isinstance(key, tuple) else (key,)
    return "_".join(map(str, parts)).replace("=", ":")


def _leaves(name: str, value: Any, noted: Noted) -> Named:
    """Name each number: x1 and x2 in a sequence, x1_2 in a matrix, and x_label by a label."""
    if type(value) in _PLAIN:
        yield name, float(value)
    elif (
        type(value) is np.ndarray
        and value.ndim == 1
        and value.dtype == float
        and not name[-1].isdigit()
    ):
        yield from (
            (f"{name}{i}", each) for i, each in enumerate(value[: MAX_QUANTITIES + 1].tolist(), 1)
        )
    elif isinstance(value, str):
        yield name, str(value)
    elif _is_scalar(value):
        if np.iscomplexobj(value):
            raise TypeError(f"the estimator's '{name}' is complex; return its parts by name")
        if value is np.ma.masked:
            yield name, math.nan
        elif not (value is None or type(value).__name__ == "NAType"):
            yield name, float(value)
    elif (fields := _fields(value, noted)) is not None:
        for key, each in fields.items():
            yield from _leaves(f"{name}_{_label(key)}", each, noted)
    elif _is_sequence(value):
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(float), np.nan)
        items = np.asarray(value) if hasattr(value, "__array__") else value
        if math.prod(getattr(items, "shape", [len(items)])) > MAX_QUANTITIES:
            raise TypeError(TOO_MANY)
        for i, each in enumerate(items, 1):
            yield from _leaves(
                f"{name}{'_' * name[-1].isdigit()}{i}", np.nan if each is None else each, noted
            )
    else:
        raise TypeError(
            f"the estimator's '{name}' is a {type(value).__name__}; return numbers or text"
        )


def _with_companion(key: str, fields: Mapping[str, Any], noted: Noted) -> Named:
    """Name one entry. `x_se` and its like follow the names of `x`, as in x1_se."""
    if type(fields[key]) in _PLAIN:
        yield key, float(fields[key])
        return
    value, suffix = fields[key], next((s for s in _COMPANIONS if key.endswith(s)), "")
    base = key.removesuffix(suffix)
    if not (suffix and base) or _is_scalar(value):
        yield from _leaves(key, value, noted)
        return
    of_x = dict(_leaves(base, fields.get(base), noted))
    parts = {suffix: value}
    if suffix == "_ci":
        parts = dict(zip(("_lower", "_upper"), _ends(key, value), strict=True))
    for ending, part in parts.items():
        own = dict(_leaves(base, part, noted))
        if of_x and own and not own.keys() <= of_x.keys():
            # An array of errors may go with labelled estimates, but two sets of labels must agree.
            both_labelled = None not in (_fields(part, []), _fields(fields[base], []))
            if len(own) != len(of_x) or both_labelled:
                raise TypeError(
                    f"the estimator's '{key}' does not match '{base}'; give one for each"
                )
            own = dict(zip(of_x, own.values(), strict=True))
        noted += [("interval", name) for name in own if suffix == "_ci"]
        yield from ((name + ending, each) for name, each in own.items())


def _ends(key: str, value: Any) -> tuple[Any, Any]:
    """Split intervals: a pair of numbers or of vectors, or a pair for each estimate."""
    if hasattr(value, "iloc") and value.shape[1:] == (2,):
        return value.iloc[:, 0], value.iloc[:, 1]
    if isinstance(value, Mapping) and not any(map(_is_scalar, value.values())):
        pairs = {label: _ends(key, pair) for label, pair in value.items()}
        return {k: pair[0] for k, pair in pairs.items()}, {k: pair[1] for k, pair in pairs.items()}
    if dataclasses.is_dataclass(value) and len(ends := list(vars(value).values())) == 2:
        value = ends
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if is_pair and not any(isinstance(each, list | tuple) for each in value):
        return value[0], value[1]
    try:
        table = np.asarray(value, float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim == 2 and table.shape[1] == 2:
        return table[:, 0], table[:, 1]
    if table.ndim in (1, 2) and len(table) == 2:
        return table[0], table[1]
    raise TypeError(f"the estimator's '{key}' is not an interval; return (lower, upper)")
