"""results/baselines/<study>.csv: a precise summary, committed, that later code is held to.

Rows are matched by `design`, the fingerprint of what the study file asks. The labels before the
quantity are for the reader.
"""

import csv
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from replicate.data.table import parse_table, spreadsheet_safe
from replicate.data.text import read_text
from replicate.errors import InputError
from replicate.store.files import atomically
from replicate.study.cases import Case, Study
from replicate.study.grid import label

_COLUMNS = ("quantity", "statistic", "value", "mcse", "replicates", "failed", "seed", "design")
_MAX_BYTES = 200_000_000


class Entry(NamedTuple):
    quantity: str
    statistic: str
    value: float
    mcse: float
    replicates: int
    failed: int


@dataclass(frozen=True)
class Baseline:
    path: Path
    entries: dict[str, list[Entry]]
    """By design."""


def baseline_path(results: Path, study: Study) -> Path:
    return results / "baselines" / f"{study.name}.csv"


def write_baseline(path: Path, study: Study, entries: Iterable[tuple[Case, Entry]]) -> None:
    with atomically(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*study.axes, "estimator", *_COLUMNS])
        for case, (quantity, statistic, value, mcse, *counts) in entries:
            # Enough digits that rounding is a thousandth of the error.
            size = math.log10(abs(value) / mcse) if value and 0 < mcse < math.inf else 17
            text = f"{value:.{int(min(max(size + 5, 4), 17))}g}" if math.isfinite(value) else ""
            labels = [spreadsheet_safe(label(each)) for each in (*case.labels.values(), quantity)]
            error = f"{mcse:.3g}" if math.isfinite(mcse) else ""
            writer.writerow(
                [*labels, statistic, text, error, *counts, study.seed, f"d{case.design}"]
            )


def read_baseline(path: Path, study: Study, mend: str) -> Baseline:
    """Read a baseline that covers every case of the study. `mend` is the command that makes one."""
    if not path.is_file():
        raise InputError(f"{path}: there is no baseline; make one with: {mend}")
    table = parse_table(read_text(path, _MAX_BYTES), str(path), _is_header)
    if table is None:
        raise InputError(f"{path}:1: is not a baseline; make it again with: {mend}")
    entries: dict[str, dict[tuple[str, str], Entry]] = {}
    for row in table.rows:
        quantity, statistic, *fields, _, design = row.fields[-len(_COLUMNS) :]
        value, mcse, replicates, failed = numbers = [table.number(row, each) for each in fields]
        garbled = any(n is None and field for n, field in zip(numbers, fields, strict=True))
        if garbled or replicates is None or failed is None or min(replicates, failed) < 0:
            raise table.error(row, f"this row is damaged; restore the file, or run: {mend}")
        figures = [math.nan if each is None else float(each) for each in (value, mcse)]
        key = quantity.removeprefix("'"), statistic
        entry = Entry(*key, figures[0], figures[1], int(replicates), int(failed))
        entries.setdefault(design.removeprefix("d"), {})[key] = entry
    for case in (case for case in study.cases if case.design not in entries):
        raise InputError(
            f"{path}: is outdated, since the study has changed ({case} is not in it); "
            f"renew it with: {mend}"
        )
    return Baseline(path, {design: list(each.values()) for design, each in entries.items()})


def _is_header(fields: Sequence[str]) -> bool:
    return tuple(field.lower() for field in fields[-len(_COLUMNS) :]) == _COLUMNS
