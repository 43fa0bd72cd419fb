"""The search over a threshold model's parameters, on a standardised series.

The likelihoods jump as a threshold passes a value, so the search is Nelder and Mead's.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.hurwitz import to_coordinates

Criterion = Callable[[Floats, Floats], float]
"""Of a table and its thresholds, on the scale of a deviance."""

_LEAST_SHARE = 0.02


class Candidate(NamedTuple):
    table: Floats
    thresholds: Floats
    value: float = math.inf
    converged: bool = True


@dataclass(frozen=True)
class Search:
    criterion: Criterion
    y: Floats
    fastest: float
    """The largest rate that the method can follow."""
    moves_thresholds: bool = True

    def _value(self, table: Floats, thresholds: Floats) -> float:
        p = table.shape[1] - 2
        if (thresholds[1:] <= thresholds[:-1]).any() or self.rate(table) > self.fastest:
            return math.inf
        if p > 1 and any(math.isnan(to_coordinates(row[:p]).sum()) for row in table):
            return math.inf
        return self.criterion(table, thresholds)

    @staticmethod
    def rate(table: Floats) -> float:
        return float((np.abs(table[:, :-2]) ** (1 / np.arange(1, table.shape[1] - 1))).max())

    def polish(self, start: Candidate, rounds: int = 6) -> Candidate:
        """Search until a fresh simplex gains no more."""
        from scipy.optimize import minimize  # slow to import, and few studies need it

        shape, p = start.table.shape, start.table.shape[1] - 2
        rate = max(self.rate(start.table), 0.05)
        scales = np.tile([*rate ** np.arange(1, p + 1), rate**p, 1], len(start.table))
        scales = np.append(scales, np.ones(len(start.thresholds) * self.moves_thresholds))

        def unpack(x: Floats) -> tuple[Floats, Floats]:
            x = x * scales
            table = x[: start.table.size].reshape(shape)
            table[:, -1] = np.exp(table[:, -1].clip(-300, 300))
            return table, x[start.table.size :] if self.moves_thresholds else start.thresholds

        logged = np.column_stack([start.table[:, :-1], np.log(start.table[:, -1])])
        x = np.append(logged, start.thresholds)[: len(scales)] / scales
        value, converged = self._value(*unpack(x)), False
        for _ in range(rounds if value < math.inf else 0):
            simplex = np.vstack([x, x + 0.15 * np.eye(len(x))])
            options = {
                "xatol": 5e-3,
                "fatol": 5e-3,
                "maxfev": 200 * len(x),
                "initial_simplex": simplex,
            }
            with np.errstate(invalid="ignore"):
                found = minimize(
                    lambda x: self._value(*unpack(x)), x, method="Nelder-Mead", options=options
                )  # type: ignore[call-overload]
            x, value, converged = found.x, found.fun, value - found.fun < 0.1
            if converged:
                break
        return Candidate(*unpack(x), float(value), converged)

    def fault(self, found: Candidate) -> tuple[str, str] | None:
        """Return the status and message of a fit that cannot be trusted."""
        regimes = np.searchsorted(found.thresholds, self.y[:-1], side="right")
        counts = np.bincount(regimes, minlength=len(found.table))
        if counts.min() < max(2 * found.table.shape[1], _LEAST_SHARE * len(self.y)):
            return "empty-regime", f"regime {counts.argmin() + 1} holds only {counts.min()} values"
        sigmas = found.table[:, -1]
        runaway = self.rate(found.table) > 0.9 * self.fastest or sigmas.max() > 1e3 * sigmas.min()
        if runaway or not math.isfinite(found.value):
            return "diverged", "the parameters ran off to the limits of what the method can follow"
        return None if found.converged else ("diverged", "the search did not settle")

    def is_on_the_edge(self, found: Candidate) -> bool:
        """Return whether a regime that has to be stable would not decay within the series."""
        p = found.table.shape[1] - 2
        rows = found.table[[0, -1]] if p == 1 else found.table
        return bool(max(np.roots([1, *row[:p]]).real.max() for row in rows) > -0.1 / len(self.y))

    def with_one_more(self, fewer: Candidate) -> Iterator[Candidate]:
        """Yield searches that each split the fullest regime: at its middle, and at quantiles."""
        regimes = np.searchsorted(fewer.thresholds, self.y, side="right")
        fullest = int(np.bincount(regimes).argmax())
        inside = self.y[regimes == fullest]
        table = np.insert(fewer.table, fullest, fewer.table[fullest], axis=0)
        for cut in (
            (inside.min() + inside.max()) / 2,
            *np.quantile(inside, [0.1, 0.3, 0.5, 0.7, 0.9]),
        ):
            yield self.polish(Candidate(table, np.insert(fewer.thresholds, fullest, cut)), rounds=1)

    def best_with_one_more(self, fewer: Candidate) -> Candidate:
        """Return the best sound fit or, if none is sound, the best."""
        tried = []
        for each in sorted(self.with_one_more(fewer), key=lambda each: each.value):
            tried.append(self.polish(each))
            if not self.fault(tried[-1]):
                return tried[-1]
        return tried[0]
