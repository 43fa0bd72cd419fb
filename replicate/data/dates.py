"""Dates and durations, as people write them."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from replicate.data.table import Row, Table
from replicate.errors import InputError

_SECONDS = {"year": 365.25 * 86400, "month": 365.25 * 7200, "week": 604800.0, "day": 86400.0}
_SECONDS |= {"hour": 3600.0, "minute": 60.0, "second": 1.0, "millisecond": 1e-3}
_SHORT = {"y": "year", "yr": "year", "w": "week", "d": "day", "h": "hour", "hr": "hour"}
_SHORT |= {"min": "minute", "s": "second", "sec": "second", "ms": "millisecond"}
_NUMERIC = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4}|\d{2})\b(.*)")
_CLOCK = re.compile(r"\d+:\d\d(:\d\d(\.\d+)?)?")
_SHAPE = re.compile(
    r"\d{1,4}[-/.:年]\s?\d{1,2}([-/.:月]\s?\d|$)|\d{4}[- ]?q[1-4]$|\d{4}m\d\d$", re.I
)
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d", re.I)


def looks_like_date(field: str) -> bool:
    return len(field) < 45 and bool(_SHAPE.match(field) or _MONTH.search(field))


def _parsed(fields: Sequence[str]) -> "pd.Series[pd.Timestamp]":
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = pd.to_datetime(pd.Series(fields), format="ISO8601", errors="coerce", utc=True)
        if found.isna().any():
            found = pd.to_datetime(pd.Series(fields), format="mixed", errors="coerce", utc=True)
    return found


def _year_first(field: str, day_first: bool) -> str:
    field = re.sub(r"^(\d{4})(\d\d)(\d\d)$|^(\d{4})年(\d+)月(\d+)日", r"\1\4-\2\5-\3\6", field)
    if not (found := _NUMERIC.fullmatch(field)):
        return re.sub(r"(?i)^(\d{4})m(\d\d)$", r"\1-\2", field)
    first, second, year, rest = found.groups()
    century = "" if len(year) == 4 else "20" if int(year) < 69 else "19"
    day, month = (first, second) if day_first else (second, first)
    return f"{century}{year}-{int(month):02}-{int(day):02}{rest}" if int(month) <= 12 else ""


def read_dates(
    table: Table, rows: Sequence[Row], fields: Sequence[str], order: str | None
) -> tuple[NDArray[np.float64], pd.Timestamp | None]:
    """Return the seconds since the earliest date, and that date. Times of day alone have none."""
    if all(_CLOCK.fullmatch(field) for field in fields):
        parts = [[*map(float, field.split(":")), 0.0][:3] for field in fields]
        return np.array(parts) @ np.array([3600.0, 60, 1]), None
    orders = [order == "dmy"] if order else [True, False]
    if not any(_NUMERIC.fullmatch(field) for field in fields):
        orders = orders[:1]
    readings = [_parsed([_year_first(field, each) for field in fields]) for each in orders]
    whole = [each for each in readings if not each.isna().any()]
    if not whole:
        i = int(min(readings, key=lambda each: each.isna().sum()).isna().argmax())
        raise table.error(rows[i], f"'{fields[i]}' is not a date; write it as 2024-01-31 12:00")
    if len(whole) == 2 and (differ := whole[0] != whole[1]).any():
        i = int(differ.argmax())
        raise table.error(
            rows[i], f"'{fields[i]}' may have the day or the month first; give --dates dmy or mdy"
        )
    first = whole[0].min()
    return np.array((whole[0] - first).dt.total_seconds(), np.float64), first


def seconds_in(unit: str) -> float:
    """Read a duration such as 6min, '2 hours' or day."""
    found = re.fullmatch(r"\s*(\d*\.?\d+)?\s*([a-z]+)\s*", unit.lower())
    word = found[2] if found else ""
    name = _SHORT.get(word) or _SHORT.get(word.removesuffix("s"), word.removesuffix("s"))
    if not found or name not in _SECONDS or not float(found[1] or 1):
        raise InputError(
            f"--time-unit {unit}: the times are dates, so give a duration such as 6min, 1h, day, "
            "week, month or year"
        )
    return float(found[1] or 1) * _SECONDS[name]


def natural_unit(gap: float) -> float:
    """Return the typical gap, or the calendar unit that it stands for."""
    calendar = _SECONDS["month"], 3 * _SECONDS["month"], _SECONDS["year"]
    slack = 3 * _SECONDS["day"]
    return next((each for each in calendar if abs(gap - each) < slack), gap)


def describe_seconds(seconds: float) -> str:
    whole = (n for n, size in _SECONDS.items() if seconds >= size and seconds / size % 1 < 1e-9)
    name = next(whole, "second")
    count = seconds / _SECONDS[name]
    return f"{count:.10g} {name}{'s' * (count != 1)}"
