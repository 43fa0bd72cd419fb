"""Array types, and the observed series that estimators take."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Words = NDArray[np.uint64]


@dataclass(frozen=True)
class Series:
    """Values observed at increasing times."""

    times: Floats
    values: Floats

    def __post_init__(self) -> None:
        for name in ("times", "values"):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), np.float64))
        if self.times.ndim != 1 or self.times.shape != self.values.shape:
            raise ValueError("times and values must be one-dimensional and of one length")
        if not (self.times[1:] > self.times[:-1]).all():
            raise ValueError("times must increase")

    def __len__(self) -> int:
        return len(self.times)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """Let NumPy's functions take a series for its values."""
        return np.array(self.values, dtype, copy=copy)

    @property
    def mean_gap(self) -> float:
        return float(self.times[-1] - self.times[0]) / (len(self) - 1)

    @property
    def is_regular(self) -> bool:
        return bool(np.ptp(np.diff(self.times)) <= 1e-4 * self.mean_gap)

    def observed(self) -> "Series":
        """Return the series without its missing values, which are NaN."""
        known = ~np.isnan(self.values)
        return self if known.all() else Series(self.times[known], self.values[known])
