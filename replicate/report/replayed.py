"""One replicate's data, as a file or a plot."""

import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from replicate.data.table import spreadsheet_safe
from replicate.errors import InputError
from replicate.numerics.arrays import Series
from replicate.report import figures
from replicate.store.files import atomically


def _frame(data: Any) -> pd.DataFrame:
    if isinstance(data, Series):
        data = {"time": data.times, "value": data.values}
    elif isinstance(data, tuple):
        names = getattr(data, "_fields", [f"column{i + 1}" for i in range(len(data))])
        data = dict(zip(names, data, strict=True))
    try:
        if not isinstance(data, Mapping | pd.DataFrame) and np.ndim(data) == 1:
            data = {"value": data}
        return pd.DataFrame(data).rename(columns=str)
    except (ValueError, TypeError):
        raise InputError("these data are not a table; save them with --save data.pickle") from None


def save_data(data: Any, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".parquet", ".pickle", ".pkl"):
        raise InputError(f"{path}: the name does not say the format; end it in .csv or .pickle")
    with atomically(path) as scratch:
        if suffix == ".csv":
            frame = _frame(data).rename(columns=spreadsheet_safe)
            for name in frame.select_dtypes(exclude="number"):
                frame[name] = frame[name].map(lambda each: spreadsheet_safe(str(each)))
            frame.to_csv(scratch, index=False)
        elif suffix == ".parquet":
            _frame(data).to_parquet(scratch)
        else:
            scratch.write_bytes(pickle.dumps(data))


def plot_data(data: Any, title: str, path: Path) -> None:
    figures.check_plot_file(path)
    frame = _frame(data).select_dtypes("number").replace([np.inf, -np.inf], np.nan)
    times = frame.pop("time") if "time" in frame else frame.index
    if frame.empty:
        raise InputError("these data hold no numbers to plot; save them with --save data.pickle")
    with figures.styled():
        shown = frame.columns[:6]
        figure = Figure((8, 0.8 + 2 * len(shown)), layout="constrained")
        grid = figure.subplots(len(shown), 2, width_ratios=(4, 1), sharey="row", squeeze=False)
        for name, (along, histogram) in zip(shown, grid, strict=True):
            values = frame[name].where(frame[name].abs() < 1e150)
            along.plot(times, values, linewidth=0.7, marker="." if len(frame) < 200 else "")
            along.set(xlabel=times.name or "position", ylabel=name)
            histogram.hist(values.dropna(), 30, orientation="horizontal", alpha=0.75)
            histogram.set(xlabel="count")
        figure.suptitle(title)
        figures.save(figure, path)
