"""Estimates as the columns of a part."""

import sys

import numpy as np
import pyarrow as pa

from replicate.estimates import CATEGORY, OK, Estimates


class _NoPandas:
    def find_spec(self, name: str, *_where: object) -> None:
        if name == "pandas":
            raise ImportError(name)


def do_without_pandas() -> None:
    """Keep Arrow from importing pandas just to see whether an array is a Series.

    That is a fifth of a short run. Arrow still imports it when it is asked for a data frame.
    """
    if "pandas" not in sys.modules:
        sys.meta_path.insert(0, finder := _NoPandas())
        try:
            pa.array([0])
        finally:
            sys.meta_path.remove(finder)


def _text(text: str) -> str:
    return text.encode(errors="replace").decode()


def as_table(estimates: Estimates, with_status: bool = True) -> pa.Table:
    kinds = {(OK, ""): 0}
    codes = np.zeros(estimates.rows, np.int32)
    codes[list(estimates.problems)] = [
        kinds.setdefault(each, len(kinds)) for each in estimates.problems.values()
    ]
    columns = {
        name: pa.array([_text(kind[i]) for kind in kinds]).take(codes)
        for i, name in enumerate(("status", "message") * with_status)
    }
    for name, column in estimates.columns.items():
        if column.dtype.hasobject:
            columns[name.removesuffix(CATEGORY) + CATEGORY] = pa.array(column, pa.string())
        else:
            columns[name] = pa.array(column, mask=np.isnan(column))
    return pa.table(columns)
