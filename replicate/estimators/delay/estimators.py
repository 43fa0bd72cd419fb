"""The three estimators of a delay equation: their options, starts and named estimates."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from replicate.errors import EstimationError, OptionError
from replicate.estimates import OK, Estimate, Estimates, error_column
from replicate.estimators.base import Estimator, require_finite
from replicate.estimators.delay import asymptotics, likelihood
from replicate.estimators.delay.likelihood import B_RANGE, DELAY, NAMES, SIGMA, A, B
from replicate.models.base import Model
from replicate.models.delay_theory import DelayMeasure
from replicate.models.observe import Schedule
from replicate.numerics import optimise
from replicate.numerics.arrays import Floats, Integers, Series
from replicate.numerics.delay import lowest_b
from replicate.numerics.toeplitz import predict_all
from replicate.options import Count, Number, Options, Positive

_MAX_EXACT = 20_000
_ENDINGS = {
    optimise.AT_BOUND: ("at-bound", "the fit ended on the edge of the region that is searched"),
    optimise.STALLED: ("not-converged", "the search stalled before it reached a maximum"),
}


class _Start(Options):
    a: Number | None = None
    b: Number | None = None
    delay: Positive | None = None


class _Setting(NamedTuple):
    """What the fits of all series of one length and spacing share."""

    depth: int
    units: Floats  # θ in the data's unit of time, over θ in units of the spacing
    fixed: Floats
    starts: Floats
    box: Floats


class PseudoLikelihood(Estimator):
    """Pseudo-likelihood for an `sdde` with one delay, from equally spaced data.

    Each value is conditioned on the `depth` before it. Of a, b, sigma and delay, those that are
    given are fixed. The search covers the stationary region down to `lowest_a`, from several
    starts, or from `start` alone. Standard errors are those of equation (29).
    """

    kind = "pseudo-likelihood"
    holds_gil = False

    depth: Annotated[Count, Field(le=500)] | None = None
    a: Number | None = None
    b: Number | None = None
    sigma: Positive | None = None
    delay: Positive | None = None
    start: _Start | None = None
    lowest_a: Annotated[Number, Field(lt=0)] | None = None
    demean: bool = False

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        free = self.quantities
        if not free:
            raise OptionError("kind", "a, b, sigma and delay are all fixed; leave one out")
        if self.depth and len(free) > self.depth + 1:
            raise OptionError(
                "depth",
                f"{self.depth} identifies at most {self.depth + 1} parameters, but "
                f"{', '.join(free)} are free; raise it, or fix one",
            )
        if self.start and self.start.identity().keys() != set(free) - {"sigma"}:
            names = ", ".join(name for name in free if name != "sigma")
            raise OptionError("start", f"give exactly the free parameters: {names}")
        if self.lowest_a and not self.delay:
            raise OptionError("lowest_a", "needs a fixed delay; give delay, or remove this")
        known = self.identity() | (self.start.identity() if self.start else {})
        if known.keys() >= {"a", "b", "delay"}:
            measure = DelayMeasure(known["delay"], (known["a"], known["b"]), (0, known["delay"]))
            if not measure.is_stationary:
                raise OptionError(
                    "start" if self.start else "b",
                    "is outside the stationary region; a negative a with |b| < −a is inside it",
                )
        return self

    @cached_property
    def quantities(self) -> tuple[str, ...]:
        return tuple(name for name in NAMES if getattr(self, name) is None)

    @cached_property
    def _free(self) -> Integers:
        return np.array([NAMES.index(name) for name in self.quantities])

    @property
    def with_standard_errors(self) -> tuple[str, ...]:
        return self.quantities

    @property
    def shortest(self) -> int:
        return (self.depth or 4) + 1

    def true_values(self, model: Model) -> dict[str, float]:
        return super().true_values(model) if "delay" in model.parameters() else {}

    def check(self, schedule: Schedule) -> None:
        if not schedule.regular:
            raise OptionError("kind", f"{self.kind} needs equal gaps; remove gaps or times")
        if self.depth and self.depth >= schedule.count:
            raise OptionError("depth", f"must be below the {schedule.count} observations; lower it")
        super().check(schedule)
        try:
            self._setting(schedule.count, schedule.spacing)
        except EstimationError as error:
            raise OptionError("delay" if self.delay else "start", error.message) from None

    def cost(self, schedule: Schedule) -> float:
        depth = self.depth or 20
        searches = 1 if self.start else 4 if self.delay else 30
        return searches * (5e4 + 5e3 * depth) + schedule.count * depth

    def _setting(self, count: int, spacing: float) -> _Setting:
        units = spacing ** np.array([-1, -1, -0.5, 1])
        fixed = np.array([getattr(self, name) for name in NAMES], float) / units
        r, free_a, free_b, free_delay = fixed[DELAY], self.a is None, self.b is None, not self.delay
        guess = self.start.delay / spacing if self.start and self.start.delay else r
        span = 20 if math.isnan(guess) else math.ceil(4 * guess)
        depth = self.depth or max(4, min(count // 5, 200, span))
        low, high = (0.25, depth) if free_delay else (1e-3, count)
        if guess < low or guess > high:
            raise EstimationError(
                "too-short",
                f"a delay of {guess:.3g} spacings is outside {low:g} to {high:g}; check its unit"
                + ", or raise depth" * free_delay,
            )
        longest = depth if free_delay else r
        lowest = self.lowest_a * spacing * longest if self.lowest_a else -max(10, 5 * longest)
        limits = [
            *[(max(lowest, -500), 0.99)] * free_a,
            *[(1e-3, B_RANGE - 1e-3)] * free_b,
            *[(math.log(0.25), math.log(depth))] * free_delay,
        ]
        if self.start:
            given = np.array([self.start.a, self.start.b, 1, self.start.delay], float) / units
            starts = [[_coordinates(np.where(np.isnan(fixed), given, fixed), fixed).tolist()]]
        else:
            delays = (
                [[x] for x in np.log(np.geomspace(0.5, 0.9 * depth, 12))] if free_delay else [[]]
            )
            bands = [[[0.5], [-0.3], [-1]], [[-2], [-4], [-8]]] if free_a else [[[]]]
            places = [[0.05], [0.3], [1], [2], [3], [3.8]] if free_b else [[]]
            starts = [
                [[*a, *b, *delay] for a, b in itertools.product(band, places)]
                for band, delay in itertools.product(bands, delays)
            ]
        box = np.array(limits, float).reshape(-1, 2).T.copy()
        return _Setting(depth, units, fixed, np.array(starts, float), box)

    def _values(self, series: Series) -> Floats:
        return series.values - series.values.mean() if self.demean else series.values

    def _fit(self, y: Floats, setting: _Setting, theta: Floats) -> tuple[float, int, Floats]:
        """Write θ. Return the deviance, how the search ended, and the estimates' variances."""
        depth, _, fixed, starts, box = setting
        deviance, ending = likelihood.maximise(y, depth, fixed, starts, box, theta)
        if ending != optimise.CONVERGED:
            return deviance, ending, np.full(len(self._free), np.nan)
        variances = asymptotics.asymptotic_variances(theta, self._free, depth, False)
        return deviance, ending, variances / (len(y) - depth)

    def estimate(self, series: Series) -> Estimate:
        require_finite(series, self.shortest)
        if not series.is_regular:
            raise EstimationError(
                "irregular", f"{self.kind} needs equal gaps and no missing values"
            )
        found = self.estimate_each([series])
        status, message = found.problems.get(0, (OK, ""))
        if status == "singular":
            raise EstimationError(status, message)
        values, errors = (
            {name: float(found.columns[column(name)][0]) for name in self.quantities}
            for column in (str, error_column)
        )
        exact = self._log_likelihood(series, values)
        return Estimate(values, errors, status, message, exact, len(values) + self.demean)

    def estimate_each(self, many: Sequence[Series]) -> Estimates:
        setting = self._setting(len(many[0]), many[0].mean_gap)
        thetas, variances = np.empty((len(many), 4)), np.empty((len(many), len(self._free)))
        endings = []
        for row, series in enumerate(many):
            deviance, ending, variances[row] = self._fit(self._values(series), setting, thetas[row])
            endings.append(ending if deviance < math.inf else None)
        result = Estimates(len(many))
        errors = np.sqrt(np.where(variances > 0, variances, np.nan))
        for name, k, error in zip(self.quantities, self._free, errors.T, strict=True):
            result.columns[name] = thetas[:, k] * setting.units[k]
            result.columns[error_column(name)] = error * setting.units[k]
        for row, how in enumerate(endings):
            if how is None:
                result.fail(row, "singular", "no stationary model gives this series a likelihood")
            elif how in _ENDINGS:
                result.problems[row] = _ENDINGS[how]
        return result

    def _predicted(self, series: Series, values: Any) -> tuple[Floats, Floats]:
        theta = np.array([values.get(name, getattr(self, name)) for name in NAMES])
        theta /= self._setting(len(series), series.mean_gap).units
        covariances = likelihood.covariances_at(theta, min(len(series), _MAX_EXACT))
        predicted, y = np.empty((len(series), 2)), self._values(series)
        predict_all(covariances, y, int(theta[DELAY]) + 5, predicted)
        return predicted[:, 0] + series.values - y, predicted[:, 1]

    def _log_likelihood(self, series: Series, values: Any) -> float:
        """The exact one, so that fits of any depth can be compared."""
        mean, variance = self._predicted(series, values)
        return float(
            -np.sum(np.log(2 * np.pi * variance) + (series.values - mean) ** 2 / variance) / 2
        )

    def predict(self, series: Series, estimate: Estimate) -> tuple[Floats, Floats]:
        return self._predicted(series, estimate.values)


class PredictionBased(PseudoLikelihood):
    """The optimal prediction-based estimating function (24) for an `sdde` with one delay.

    It is solved by scoring from the pseudo-likelihood's estimate, whose options it shares.
    Standard errors are those of equation (28).
    """

    kind = "prediction-based"
    holds_gil = True

    def cost(self, schedule: Schedule) -> float:
        return 4 * super().cost(schedule)

    def _fit(self, y: Floats, setting: _Setting, theta: Floats) -> tuple[float, int, Floats]:
        deviance, ending, variances = super()._fit(y, setting, theta)
        if ending != optimise.CONVERGED or np.isnan(variances).any():
            return deviance, ending, variances
        depth, n, trial = setting.depth, len(y) - setting.depth, theta.copy()
        products = likelihood.cross_products(y, depth) / n
        for _ in range(50):
            _, long_run, psi, variance = asymptotics.moment_covariances(trial, depth)
            slopes, moments = asymptotics.sensitivity(trial, self._free, psi), products @ psi
            moments[0] -= variance
            if not np.isfinite(slopes).all() or trial[SIGMA] <= 0:
                break
            weights = np.linalg.solve(long_run, slopes.T).T
            step = np.linalg.solve(weights @ slopes.T, weights @ moments)
            if n * step @ weights @ moments < 1e-8:
                theta[:] = trial
                return deviance, ending, np.diag(np.linalg.inv(weights @ slopes.T)) / n
            trial[self._free] += step
        return deviance, optimise.STALLED, np.full(len(variances), np.nan)


class DelayMLE(PseudoLikelihood):
    """Exact Gaussian maximum likelihood for an `sdde` with one delay, by Durbin–Levinson.

    It starts from the pseudo-likelihood's estimate, whose options it shares, and takes that
    estimator's standard errors, which approach its own as the depth grows.
    """

    kind = "delay-mle"

    def check(self, schedule: Schedule) -> None:
        super().check(schedule)
        if schedule.count > _MAX_EXACT:
            raise OptionError("kind", f"takes at most {_MAX_EXACT:,} values; use pseudo-likelihood")

    def cost(self, schedule: Schedule) -> float:
        return super().cost(schedule) + 2e4 * schedule.count

    def _fit(self, y: Floats, setting: _Setting, theta: Floats) -> tuple[float, int, Floats]:
        if len(y) > _MAX_EXACT:
            raise EstimationError("too-long", f"{self.kind} takes at most {_MAX_EXACT:,} values")
        deviance, ending, variances = super()._fit(y, setting, theta)
        if deviance < math.inf:
            start = _coordinates(theta, setting.fixed)[None, None]
            deviance, ending = likelihood.maximise(y, 0, setting.fixed, start, setting.box, theta)
        if ending == optimise.CONVERGED:
            variances = asymptotics.asymptotic_variances(theta, self._free, setting.depth, False)
            variances /= len(y)
        return deviance, ending, variances


def _coordinates(theta: Floats, fixed: Floats) -> Floats:
    a, b = theta[[A, B]] * theta[DELAY]
    every = np.array([a, B_RANGE * (a + b) / (lowest_b(a) + a), math.log(theta[DELAY])])
    return np.asarray(every[np.isnan(fixed[[A, B, DELAY]])])
