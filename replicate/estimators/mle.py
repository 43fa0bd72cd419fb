"""Exact Gaussian maximum likelihood for CAR and CARMA processes (Jones, 1981; Hyndman, 1992)."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from replicate.errors import EstimationError, OptionError
from replicate.estimates import OK, Estimate
from replicate.estimators.gaussian import NO_OUTPUT, LinearEstimator, Standardised
from replicate.estimators.mle_search import Search
from replicate.models.observe import Schedule
from replicate.numerics import optimise
from replicate.numerics.arrays import Floats, Series
from replicate.numerics.hurwitz import from_coordinates
from replicate.numerics.kalman import MAX_FILTER_ORDER, Filtered, run_filter
from replicate.options import Count, Integer

FilterOrder = Annotated[Count, Field(le=MAX_FILTER_ORDER)]

_ENDINGS = {
    optimise.CONVERGED: (OK, ""),
    optimise.AT_BOUND: (
        "at-bound",
        "the likelihood rises towards the edge of the stationary region, as it does when the "
        "order is too high or the series has a trend",
    ),
    optimise.STALLED: ("not-converged", "the search stalled before it reached a maximum"),
}


class MLE(LinearEstimator):
    """Exact Gaussian maximum likelihood for a stationary `car` or `carma`, at any times.

    Under other noise it is a quasi-likelihood. Standard errors come from the observed
    information, and assume Gaussian noise.
    """

    kind = "mle"

    order: FilterOrder
    ma_order: Annotated[Integer, Field(ge=0)] = 0
    intercept: bool = True

    @model_validator(mode="after")
    def _orders_fit(self) -> Self:
        if self.ma_order >= self.order:
            raise OptionError("ma_order", f"must be below the order ({self.order}); lower it")
        return self

    @property
    def quantities(self) -> tuple[str, ...]:
        names = [f"a{j + 1}" for j in range(self.order)] + [f"b{j}" for j in range(self.ma_order)]
        return (*names, *["c"] * self.intercept, "sigma")

    @property
    def with_standard_errors(self) -> tuple[str, ...]:
        return self.quantities

    @property
    def shortest(self) -> int:
        return len(self.quantities) + 2

    def cost(self, schedule: Schedule) -> float:
        each = 6 if schedule.regular else 20 * self.order
        return (self.order + 2 * self.ma_order) ** 2 * 150 * (5e3 + each * schedule.count)

    def likelihoods_by_order(self, many: Sequence[Series]) -> Floats:
        """Return the greatest log L of each series at each order up to this one, or NaN."""
        found = np.full((len(many), self.order), np.nan)
        for row, series in zip(found, many, strict=True):
            try:
                search = self._search(series)
            except EstimationError:
                continue
            for p in range(self.ma_order + 1, self.order + 1):
                row[p - 1] = search.data.log_likelihood(search.maximum(p, self.ma_order).deviance)
        return found

    def _search(self, series: Series) -> Search:
        return Search(Standardised.of(series, self.intercept, self.shortest), self.intercept)

    def estimate(self, series: Series) -> Estimate:
        search, p = self._search(series), self.order
        data, best = search.data, search.maximum(p, self.ma_order)
        if not math.isfinite(best.deviance):
            raise EstimationError("singular", "the series follows a recursion without noise")
        n, size = len(data.values), len(best.x)
        known: dict[bytes, tuple[Floats, Floats, Filtered]] = {}

        def filtered(x: Floats) -> tuple[Floats, Floats, Filtered]:
            if (key := x[:size].tobytes()) not in known:
                a, ma = from_coordinates(x[:p]), from_coordinates(x[p:size])
                known[key] = a, ma, run_filter(a, ma, data.gaps, data.values, NO_OUTPUT)
            return known[key]

        # After the coordinates come log σ and, with an intercept, the mean.
        def deviance(x: Floats) -> float:
            sums, mean = filtered(x)[2], x[-1] * self.intercept
            log_variance = 2 * x[size] + sums.log_unit_variance
            squares = sums.ee - 2 * mean * sums.eu + mean**2 * sums.uu
            return float(n * log_variance + sums.log_determinant + squares / np.exp(log_variance))

        def natural(x: Floats) -> Floats:
            found = data.parameters(*filtered(x)[:2], x[-1], x[size], self.intercept)
            return np.array(list(found.values()))

        sums = filtered(best.x)[2]
        mean = sums.eu / sums.uu * self.intercept
        log_sigma = (math.log((sums.ee - mean * sums.eu) / n) - sums.log_unit_variance) / 2
        x = np.array([*best.x, log_sigma, *[mean] * self.intercept])
        errors = np.full(len(x), np.nan)
        if best.ending == optimise.CONVERGED:
            errors = optimise.standard_errors(deviance, x, natural)
        return Estimate(
            dict(zip(self.quantities, natural(x).tolist(), strict=True)),
            dict(zip(self.quantities, errors.tolist(), strict=True)),
            *_ENDINGS[best.ending],
            log_likelihood=data.log_likelihood(best.deviance),
        )
