"""What compiled code hands to the user's functions: generators, paths, options and copies."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, make_attribute_wrapper, models, overload, register_model

from replicate.numerics.arrays import Words
from replicate.plugins.compiled.cache import cached
from replicate.plugins.function import Function
from replicate.plugins.importer import MARK
from replicate.plugins.sources import digest_of

_GENERATOR = numba.typeof(np.random.Generator(np.random.SFC64(0)))
_BITS = "parent", "state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double"
_VECTOR = types.float64[::1]


def addresses(rng: np.random.Generator) -> Words:
    """Return where a generator's parts lie. The caller must keep it alive."""
    bits = rng.bit_generator.ctypes
    pointers = bits.state, bits.next_uint64, bits.next_uint32, bits.next_double
    found = [ctypes.cast(each, ctypes.c_void_p).value for each in pointers]
    return np.array([id(rng.bit_generator), *found, id(rng)], np.uint64)


@intrinsic
def generator_at(_typing: Any, where: Any) -> Any:
    """Return the generator at these addresses. numba takes 25 µs to unpack one from Python."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        data = context.make_array(where)(context, builder, values[0]).data
        words = [builder.load(cgutils.gep_inbounds(builder, data, i)) for i in range(6)]
        an_object = context.get_value_type(types.pyobject)
        bits = cgutils.create_struct_proxy(numba.typeof(np.random.SFC64(0)))(context, builder)
        for name, word in zip(_BITS, words, strict=False):
            setattr(bits, name, builder.inttoptr(word, an_object) if name == "parent" else word)
        bits.state_address = words[1]
        rng = cgutils.create_struct_proxy(_GENERATOR)(context, builder)
        rng.bit_generator, rng.parent = bits._getvalue(), builder.inttoptr(words[5], an_object)
        return rng._getvalue()

    return _GENERATOR(where), emit


class _SeriesType(types.Type):
    """A path with `.times`, `.values` and a length, as Python's estimators get it."""

    def __init__(self) -> None:
        super().__init__("Series")


@register_model(_SeriesType)
class _SeriesModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("times", _VECTOR), ("values", _VECTOR)])


make_attribute_wrapper(_SeriesType, "times", "times")
make_attribute_wrapper(_SeriesType, "values", "values")


@overload(len, strict=False)
def _length(series: Any) -> Any:
    return (lambda series: len(series.values)) if isinstance(series, _SeriesType) else None


@intrinsic
def series_of(_typing: Any, _times: Any, _values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        series = cgutils.create_struct_proxy(signature.return_type)(context, builder)
        series.times, series.values = values
        context.nrt.incref(builder, signature.return_type, series._getvalue())
        return series._getvalue()

    return _SeriesType()(_VECTOR, _VECTOR), emit


def written(arguments: str, lines: Sequence[str], scope: Mapping[str, Any]) -> Any:
    """Make a function from its lines. numba cannot loop over parts that differ in type."""
    names = {"__name__": __name__, **scope}
    source = "\n    ".join([f"def function({arguments}):", *lines])
    exec(compile(source, "<replicate>", "exec"), names)
    return names["function"]


def copied(value: Any) -> Any:
    raise NotImplementedError("only compiled code calls this")


@overload(copied, strict=False)
def _copied(value: Any) -> Any:
    """Copy what a function could change. Other data cannot be shared, and stay in Python's loop."""
    if isinstance(value, types.Number | types.Boolean | types.UnicodeType | types.NoneType):
        return lambda value: value
    if isinstance(value, types.Array):
        return (
            _copied_array if value.ndim > 1 and value.layout == "F" else lambda value: value.copy()
        )
    if isinstance(value, types.List | types.ListType) and isinstance(value.dtype, types.Number):
        return lambda value: value.copy()
    if isinstance(value, types.BaseTuple):
        kind = getattr(value, "instance_class", None)
        parts = "".join(f"copied(value[{i}]), " for i in range(len(value)))
        line = f"return {'kind' * bool(kind)}({parts})"
        return written("value", [line], {"copied": copied, "kind": kind})
    return None


def _copied_array(value: Any) -> Any:
    return value.T.copy().T


def keywords(options: Mapping[str, Any], values: str) -> str:
    """Return the text that passes these options from a tuple of their values."""
    return "".join(
        f", {name}={'copied' * isinstance(value, list | np.ndarray)}({values}[{i}])"
        for i, (name, value) in enumerate(options.items())
    )


def compiled_from(
    arguments: str, lines: Sequence[str], functions: Sequence[Function], scope: Mapping[str, Any]
) -> Any:
    """Compile lines that call the user's functions as f0, f1 and so on, or find them compiled."""
    workspace = functions[0].workspace
    assert workspace
    mark = digest_of(*lines, *(f"{each.reference} {each.digest}" for each in functions))
    if mark not in workspace.habits:
        own = {f"f{i}": function.compiled for i, function in enumerate(functions)}
        helpers = {"copied": copied, "generator_at": generator_at, "series_of": series_of}
        function = written(arguments, lines, {MARK: mark, **helpers, **scope, **own})
        workspace.habits[mark] = cached(numba.njit(function))
    return workspace.habits[mark]


def quick_drawer(
    function: Function, options: Mapping[str, Any], rng: np.random.Generator
) -> Callable[..., Any] | None:
    """Return a compiled model as Python can call it cheaply, or None if it does not compile."""
    line = f"return f0(generator_at(where){keywords(options, 'values')})"
    where, values = addresses(rng), tuple(options.values())
    try:
        draw = compiled_from("where, values", [line], [function], {})
        draw.compile((numba.typeof(where), numba.typeof(values)))
    except Exception:
        return None
    is_mixed = any(isinstance(v, list) and len(set(map(type, v))) != 1 for v in values)
    return None if is_mixed else lambda _rng: draw(where, values)
