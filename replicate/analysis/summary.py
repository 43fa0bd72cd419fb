"""Statistics of one quantity's estimates, with Monte Carlo standard errors for any distribution."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replicate.numerics.arrays import Floats

Z_95 = 1.959963984540054


class Statistic(NamedTuple):
    value: float
    mcse: float
    replicates: int


@dataclass(frozen=True)
class Sample:
    """The finite estimates of one quantity, with its true value and standard errors if known."""

    values: Floats
    truth: float | None = None
    standard_errors: Floats | None = None

    @classmethod
    def of(
        cls, values: Floats, truth: float | None = None, standard_errors: Floats | None = None
    ) -> "Sample":
        kept = np.isfinite(values)
        if kept.all():
            return cls(values, truth, standard_errors)
        return cls(values[kept], truth, None if standard_errors is None else standard_errors[kept])

    @cached_property
    def deviations(self) -> Floats:
        # Centring twice keeps a spread that is only a few units in the last place.
        shifted = self.values - self.values[0]
        return np.asarray(shifted - shifted.mean())

    @cached_property
    def statistics(self) -> dict[str, Statistic]:
        """Every statistic that this quantity has. One that lacks the replicates is NaN."""
        n, nothing = len(self.values), Statistic(math.nan, math.nan, len(self.values))
        found = dict.fromkeys(("mean", "variance", "sd", "median"), nothing)
        with np.errstate(all="ignore"):
            if n:
                found |= self._location_and_spread()
            if self.truth is not None:
                mean = found["mean"]
                found["bias"] = mean._replace(value=mean.value - self.truth)
                found["rmse"] = _root(_mean((self.values - self.truth) ** 2))
                if self.standard_errors is not None:
                    found["coverage"] = _coverage(self.values - self.truth, self.standard_errors)
        return found

    def _location_and_spread(self) -> dict[str, Statistic]:
        n, squares = np.float64(len(self.values)), self.deviations**2
        value = squares.sum() / (n - 1)
        kurtosis = np.mean((squares / squares.mean()) ** 2) if value else 1.0
        mcse = value * np.sqrt((kurtosis - (n - 3) / (n - 1)) / n)
        variance = Statistic(float(value), float(mcse), int(n))
        mean = self.values[0] + np.mean(self.values - self.values[0])
        # The median's error comes from the order statistics that bound its 95% interval.
        reach = min(0.5, Z_95 / (2 * math.sqrt(n)))
        low, middle, high = np.quantile(self.values, [0.5 - reach, 0.5, 0.5 + reach]).tolist()
        return {
            "mean": Statistic(float(mean), math.sqrt(value / n), int(n)),
            "variance": variance,
            "sd": _root(variance),
            "median": Statistic(middle, (high - low) / (2 * Z_95) if n > 1 else math.nan, int(n)),
        }


def paired(one: Floats, other: Floats, truth: float | None) -> dict[str, Statistic]:
    """Return by how much one estimator exceeds another, where both gave a value."""
    both = np.isfinite(one) & np.isfinite(other)
    one, other = one[both], other[both]
    with np.errstate(all="ignore"):
        found = {"mean": _mean(one - other)}
        if truth is not None:
            found["mse"] = _mean((one - other) * (one + other - 2 * truth))
    return found


def _mean(values: Floats) -> Statistic:
    n = len(values)
    mcse = math.sqrt(values.var(ddof=1) / n) if n > 1 else math.nan
    return Statistic(float(values.mean()) if n else math.nan, mcse, n)


def _root(square: Statistic) -> Statistic:
    root = math.sqrt(square.value)
    return Statistic(root, square.mcse / (2 * root) if root else square.mcse, square.replicates)


def _coverage(errors: Floats, standard_errors: Floats) -> Statistic:
    known = np.isfinite(standard_errors)
    return _mean((np.abs(errors[known]) <= Z_95 * standard_errors[known]).astype(np.float64))
