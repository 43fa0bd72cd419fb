"""Replicates that were computed elsewhere, as they wait to be summarised.

Each column is a temporary file, case after case, so that memory holds only one at a time.
"""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.study.grid import Cell


class Column:
    """Numbers on disk. Those of a category are places in `categories`."""

    def __init__(self) -> None:
        self.file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        self.categories: dict[str, int] = {}
        self.number_at = self.text_at = ""
        """Where its first number and its first text stand."""

    def __del__(self) -> None:
        self.file.close()

    def read(self, start: int, count: int) -> Floats:
        self.file.seek(8 * start)
        return np.fromfile(self.file, np.float64, count)

    def rearrange(self, places: Any, size: int) -> None:
        arranged = np.full(size, np.nan)
        for start in range(0, len(places), 2**20):
            some = places[start : start + 2**20]
            arranged[some] = self.read(start, len(some))
        self.file.seek(0)
        arranged.tofile(self.file)


@dataclass(frozen=True)
class Recorded:
    """One case's replicates: a stretch of each column."""

    cell: Cell
    name: str
    columns: Mapping[str, Column]
    start: int
    count: int
    numbers: Column
    """The file's own number of each replicate, or else its place."""
    present: Column
    """NaN where the file has a replicate for other estimators only."""
