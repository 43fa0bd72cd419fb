"""Methods A, B, B1 and B2: their options, and the way from a series to named estimates."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from replicate.errors import EstimationError, OptionError
from replicate.estimates import OK, Estimate, Forecast
from replicate.estimators.base import Estimator, require_short_steps
from replicate.estimators.gaussian import Standardised
from replicate.estimators.threshold import likelihoods
from replicate.estimators.threshold.likelihoods import Predicted
from replicate.estimators.threshold.search import Candidate, Search
from replicate.models.base import Model
from replicate.models.ctar import CTAR, Thresholds, threshold_names
from replicate.models.ctar_moments import MAX_TREE
from replicate.models.observe import Schedule
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Floats, Series
from replicate.numerics.lanes import LANES
from replicate.numerics.streams import Streams
from replicate.options import Count, Positive

_MOST_REGIMES, _PATHS, _SUBSTEPS = 6, 4000, 100
_ON_THE_EDGE = "at-bound", "the fit ended on the edge of the stationary region"
_Regimes = Annotated[Count, Field(le=_MOST_REGIMES)]


class _Coarse(Estimator):
    """What the methods share. `start` is a `ctar`'s keys, and replaces the default starts."""

    serves: ClassVar[int | None] = None

    order: Annotated[Count, Field(le=6)] = 1
    regimes: _Regimes | Literal["auto"] = 2
    thresholds: Thresholds = ()
    start: CTAR | None = None
    initial: Literal["free", "rest"] = "free"

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        if self.serves not in (None, self.order):
            raise OptionError(
                "order",
                f"{self.kind} serves order {self.serves} only; use method-b for order 1, "
                "method-b1 or method-b2 for order 2, or method-a for any",
            )
        if self.start and self.thresholds and self.start.thresholds != self.thresholds:
            raise OptionError("start.thresholds", "must be the fixed thresholds; copy them")
        if self.start and self.start.order != self.order:
            raise OptionError("start", f"has order {self.start.order}; give order {self.order}")
        if (
            "regimes" in self.identity()
            and self.regimes != self._count
            and (self.start or self.thresholds)
        ):
            raise OptionError("regimes", "follows from thresholds or start; remove it")
        return self

    @property
    def _count(self) -> int:
        """The number of regimes, or with `auto` the most."""
        if self.start or self.thresholds:
            return 1 + len(self.start.thresholds if self.start else self.thresholds)
        return _MOST_REGIMES if self.regimes == "auto" else self.regimes

    def _names(self, count: int) -> list[str]:
        own = [*(f"a{j + 1}" for j in range(self.order)), "c", "sigma"]
        names = [f"{name}_{i + 1}" for i in range(count) for name in own]
        return names + ([] if self.thresholds else threshold_names(count - 1))

    @property
    def quantities(self) -> tuple[str, ...]:
        return (*self._names(self._count), *["r", "regimes"] * (self.regimes == "auto"))

    @property
    def shortest(self) -> int:
        return 2 * (self.order + 2) * (1 if self.regimes == "auto" else self._count) + 2

    def true_values(self, model: Model) -> dict[str, float]:
        if not isinstance(model, CTAR) or len(model.regimes) != self._count:
            return {}
        same = self.thresholds in ((), model.thresholds)
        return super().true_values(model.uncentred()) if same else {}

    def cost(self, schedule: Schedule) -> float:
        return (2e3 if self.start else 1e4) * (
            6e4 + (400 if self.order == 1 else 3e4) * schedule.count
        )

    @abstractmethod
    def predicted(
        self, table: Floats, thresholds: Floats, gaps: Floats, y: Floats
    ) -> Predicted: ...

    def _criterion(self, predicted: Predicted, y: Floats) -> float:
        return predicted.deviance

    def _spreads(self, gaps: Floats, y: Floats) -> Floats:
        """Unless it starts at rest, each derivative may start as large as the series ever shows."""
        found = np.zeros(self.order - 1)
        for j in range(len(found) if self.initial == "free" else 0):
            y = np.diff(y) / gaps[: len(y) - 1]
            found[j] = np.abs(y).max()
        return found

    def _require_reach(self, rate: float, gaps: Floats) -> None:
        """Raise `EstimationError` if the method cannot follow this rate over the longest gap."""

    def _fastest(self, gaps: Floats) -> float:
        return 20 / float(np.median(gaps))

    def evaluate(self, model: CTAR, series: Series) -> Predicted:
        """Return the method's likelihood and predictions for a given model."""
        cuts = np.array(model.thresholds, float)
        return self.predicted(model.table, cuts, np.diff(series.times), series.values)

    def estimate(self, series: Series) -> Estimate:
        data, p = Standardised.of(series, True, self.shortest), self.order
        scale = float(data.values.std())
        y, unit, centre = data.values / scale, data.time_unit, data.centre
        gaps, scale = np.resize(data.gaps, len(y) - 1), scale * data.scale
        units = np.array(
            [*unit ** -np.arange(1.0, p + 1), scale / unit**p, scale / unit ** (p - 0.5)]
        )
        worker = self._in_units(scale / unit)

        def criterion(table: Floats, thresholds: Floats) -> float:
            found = worker.predicted(table, thresholds, gaps, y)
            # With one regime, the predictions say nothing of sigma.
            return self._criterion(found, y) if len(thresholds) else found.deviance

        search = Search(criterion, y, self._fastest(gaps), not self.thresholds)
        if self.start:
            table = self.start.table
            table[:, p] += table[:, p - 1] * centre
            cuts = (np.array(self.start.thresholds) - centre) / scale
            found = search.polish(Candidate(table / units, cuts))
        else:
            found = self._from_linear(search, (np.array(self.thresholds) - centre) / scale)
        if fault := search.fault(found):
            raise EstimationError(*fault)
        self._require_reach(search.rate(found.table), gaps)

        table, count = found.table * units, len(found.table)
        table[:, p] -= table[:, p - 1] * centre
        numbers = [*table.ravel().tolist(), *(centre + scale * found.thresholds).tolist()]
        values = dict(zip(self._names(count), numbers, strict=False))
        deviance = worker.predicted(found.table, found.thresholds, gaps, y).deviance
        return Estimate(
            values | ({"regimes": float(count)} if self.regimes == "auto" else {}),
            {},
            *(_ON_THE_EDGE if search.is_on_the_edge(found) else (OK, "")),
            log_likelihood=-deviance / 2 - (len(y) - (p > 1)) * math.log(scale),
            parameters=len(values),
        )

    def _in_units(self, velocity: float) -> Self:
        return self

    def _from_linear(self, search: Search, fixed: Floats) -> Candidate:
        """Fit one regime, then add thresholds: with `auto`, until AIC rises (section 6.4)."""
        p, y = self.order, search.y
        rate = min(
            max(np.mean(np.diff(y) ** 2) / 2, 1e-4) ** (1 / min(p, 2)), search.fastest / (2 * p)
        )
        row = [*np.poly([-rate] * p)[1:], 0, (2 * rate) ** 0.5 * (2 * rate) ** (p - 1)]
        found = search.polish(Candidate(np.array([row]), np.empty(0)))
        if len(fixed):
            return search.polish(Candidate(np.tile(found.table, (len(fixed) + 1, 1)), fixed))
        while len(found.table) < self._count:
            more = search.best_with_one_more(found)
            if self.regimes == "auto" and (
                search.fault(more) or more.value + 2 * (p + 3) > found.value
            ):
                break
            found = more
        return found

    def model_of(self, estimate: Estimate) -> CTAR:
        values, p = estimate.values, self.order
        count = sum(name.startswith("sigma_") for name in values)
        regimes = [
            {
                "a": [values[f"a{j + 1}_{i}"] for j in range(p)],
                "c": values[f"c_{i}"],
                "sigma": values[f"sigma_{i}"],
            }
            for i in range(1, count + 1)
        ]
        cuts = self.thresholds or [values[name] for name in threshold_names(count - 1)]
        return CTAR.model_validate({"thresholds": cuts, "regimes": regimes})

    def predict(self, series: Series, estimate: Estimate) -> tuple[Floats, Floats]:
        moments = self.evaluate(self.model_of(estimate), series).moments
        return moments[:, 0], moments[:, 1]

    def forecast(self, series: Series, estimate: Estimate, times: Floats, level: float) -> Forecast:
        """Simulate from the last value and its differences (section 6.5), at equal gaps."""
        from replicate.numerics import hdr

        recent, state = series.values[-self.order :], []
        for j in range(self.order):
            state.append(float(recent[-1]))
            moments = series.times[-self.order :]
            recent = (j + 1) * np.diff(recent) / (moments[j + 1 :] - moments[: -j - 1])
        simulate = Simulate(step=(times[0] - series.times[-1]) / _SUBSTEPS, start=tuple(state))
        sampler, batches = self.model_of(estimate).sampler(simulate), []
        for first in range(0, _PATHS, LANES):
            blocks = sampler(Streams("forecast", first), _SUBSTEPS * len(times))
            batches.append(
                np.vstack([block.copy() for block in blocks])[_SUBSTEPS::_SUBSTEPS].copy()
            )
        paths = np.hstack(batches)
        return Forecast(times, paths.mean(axis=1), [hdr.of_sample(each, level) for each in paths])


class MethodA(_Coarse):
    """A `ctar` of any order from coarse data, as if the regime changed only when observed.

    It is fast, but what it fits is Hyndman's piecewise linear model, and not quite a `ctar`.
    """

    kind = "method-a"

    def predicted(self, table: Floats, thresholds: Floats, gaps: Floats, y: Floats) -> Predicted:
        return likelihoods.method_a(table, thresholds, gaps, y, self._spreads(gaps, y))

    def cost(self, schedule: Schedule) -> float:
        return (2e3 if self.start else 1e4) * (6e4 + 30 * self.order**2 * schedule.count)


class MethodB(_Coarse):
    """A `ctar` of order 1 from coarse data, by the moments of a binary chain between observations.

    The chain takes `steps` steps in each gap, and checks the regime at every one.
    """

    kind = "method-b"
    serves = 1

    steps: Annotated[Count, Field(ge=2, le=10_000)] = 10

    def predicted(self, table: Floats, thresholds: Floats, gaps: Floats, y: Floats) -> Predicted:
        return likelihoods.method_b(table, thresholds, gaps, y, self.steps)

    def _fastest(self, gaps: Floats) -> float:
        # Beyond this an Euler step overshoots the mean.
        return min(self.steps, 20) / float(np.median(gaps))

    def _require_reach(self, rate: float, gaps: Floats) -> None:
        require_short_steps(rate, gaps, self.steps, "use more steps, or method-a")


class MethodB1(MethodB):
    """A `ctar` of order 2 from coarse data, by the Gaussian likelihood of the binary chain.

    The unseen velocity is integrated over 151 points out to ± `velocity`, which by default is
    three times the steepest observed slope.
    """

    kind = "method-b1"
    serves = 2

    order: Count = 2
    steps: Annotated[Count, Field(ge=2, le=MAX_TREE)] = 10
    velocity: Positive | None = None

    def _in_units(self, velocity: float) -> Self:
        return self.model_copy(update={"velocity": self.velocity and self.velocity / velocity})

    def predicted(self, table: Floats, thresholds: Floats, gaps: Floats, y: Floats) -> Predicted:
        reach = self.velocity or 3 * float(np.abs(np.diff(y) / gaps).max())
        grid = np.linspace(-reach, reach, 151)
        spreads = self._spreads(gaps, y)
        return likelihoods.method_b_order_2(table, thresholds, gaps, y, self.steps, grid, spreads)


class MethodB2(MethodB1):
    """As method-b1, but by the least mean squared error of the one-step predictions."""

    kind = "method-b2"

    @model_validator(mode="after")
    def _has_no_aic(self) -> Self:
        if self.regimes == "auto":
            raise OptionError("regimes", "auto needs a likelihood's maximum; use method-b1")
        return self

    def _criterion(self, predicted: Predicted, y: Floats) -> float:
        finite = math.isfinite(predicted.deviance)
        return len(y) * math.log(predicted.mean_square(y)) if finite else math.inf
