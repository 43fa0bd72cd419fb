"""The continuous-time threshold autoregression CTAR(p)."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, model_validator

from replicate.errors import OptionError
from replicate.models import ctar_theory
from replicate.models.autoregression import Equation, chain_cost, fixed_start
from replicate.models.base import Process, Sampler, in_blocks
from replicate.models.ctar_chains import boundary_sampler
from replicate.models.ctar_moments import conditional_moments
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Floats
from replicate.numerics.recursion import Recursion
from replicate.numerics.streams import Streams
from replicate.options import Numbers, require_increasing

MAX_THRESHOLDS = 99

_SCHEMES = {
    "A": (*Process.schemes, "walk"),
    "B": ("euler", "binary", "telegraph", "walk"),
    "C": ("walk",),
}

Thresholds = Annotated[
    Numbers, Field(max_length=MAX_THRESHOLDS), AfterValidator(require_increasing)
]


def require_one_threshold(count: int) -> None:
    if count != 1:
        raise OptionError(
            "centred",
            f"drift in Y − r needs exactly one threshold, not {count}; "
            "remove centred and use an intercept c in each regime",
        )


def threshold_names(count: int) -> list[str]:
    return ["r"] if count == 1 else [f"r_{i + 1}" for i in range(count)]


class CTAR(Process):
    """Threshold autoregression: a `car` with the coefficients of the regime that Y is in.

    Regimes are listed from the lowest up, and a value on a threshold is in the upper one. With
    `centred`, the equation holds for Y − r in place of Y. Each step uses the regime in force at
    its start. At order 1, where sigma jumps, `boundary` says how the path meets a threshold: A
    keeps σ² times the stationary density continuous, B σ times it, and C the density itself.
    """

    kind = "ctar"
    schemes = (*Process.schemes, "walk", "telegraph")

    thresholds: Thresholds
    regimes: tuple[Equation, ...]
    centred: bool = False
    boundary: Literal["A", "B", "C"] = "A"

    @model_validator(mode="after")
    def _regimes_fit(self) -> Self:
        needed = len(self.thresholds) + 1
        if len(self.regimes) != needed:
            raise OptionError(
                "regimes",
                f"{needed - 1} threshold(s) make {needed} regimes, but {len(self.regimes)} are "
                "given; list one for each interval, from the lowest up",
            )
        for i, regime in enumerate(self.regimes):
            if regime.order != self.order:
                raise OptionError(
                    f"regimes.{i}.a",
                    f"has {regime.order} coefficient(s) but the first regime has {self.order}; "
                    "give every regime the same order",
                )
        if self.boundary != "A" and self.order > 1:
            raise OptionError("boundary", "is a choice only at order 1; remove it")
        if self.centred:
            require_one_threshold(len(self.thresholds))
        return self

    @property
    def order(self) -> int:
        return self.regimes[0].order

    def about(self, centre: float) -> list[Equation]:
        """Return each regime's equation for Y − centre."""
        offset = centre - (self.thresholds[0] if self.centred else 0.0)
        return [
            each.model_copy(update={"c": each.c + each.a[-1] * offset}) for each in self.regimes
        ]

    def uncentred(self) -> "CTAR":
        """Return the same process, with its drift in Y itself."""
        return self.model_copy(update={"regimes": tuple(self.about(0.0)), "centred": False})

    def parameters(self) -> dict[str, float]:
        values = {
            f"{name}_{i}": value
            for i, regime in enumerate(self.regimes, 1)
            for name, value in (regime.coefficients() | {"sigma": regime.sigma}).items()
        }
        if len({regime.sigma for regime in self.regimes}) == 1:
            values["sigma"] = self.regimes[0].sigma
        return values | dict(
            zip(threshold_names(len(self.thresholds)), self.thresholds, strict=True)
        )

    @property
    def table(self) -> Floats:
        """A row (a1, …, ap, c, sigma) for each regime."""
        return np.array([[*each.a, each.c, each.sigma] for each in self.about(0.0)])

    @property
    def _cuts(self) -> Floats:
        return np.array(self.thresholds, float)

    @property
    def is_stationary(self) -> bool:
        if self.order > 1:
            raise ValueError("the stationary law of a ctar is known only at order 1")
        return ctar_theory.is_stationary(self.table)

    def _law(self) -> tuple[Floats, Floats, int]:
        if not self.is_stationary:
            raise ValueError("this ctar is not stationary: an outer regime does not drift inwards")
        return self.table, self._cuts, ctar_theory.POWERS[self.boundary]

    def stationary_density(self, points: ArrayLike) -> Floats:
        return ctar_theory.stationary_density(*self._law(), np.asarray(points, float))

    def stationary_moments(self) -> tuple[float, float]:
        """Return the mean and the variance."""
        return ctar_theory.stationary_law(*self._law())[1:]

    def conditional_moments(self, states: ArrayLike, time: float, steps: int) -> Floats:
        """Return Y's mean and variance after `time`, from each state, by the binary chain."""
        if self.order > 2 or self.boundary != "A" or steps < 1:
            raise ValueError("conditional moments need order 1 or 2, condition A, and a step")
        starts = np.array(states, float).reshape(-1, self.order)
        return conditional_moments(
            self.table, self._cuts, starts, np.full(len(starts), float(time)), steps
        )

    def cost(self, simulate: Simulate) -> float:
        in_lanes = self.boundary == "A" and simulate.scheme in Process.schemes
        shocks = self.order if simulate.scheme == "exact" else 1
        return chain_cost(self.order, len(self.regimes), shocks) if in_lanes else 20.0

    def sampler(self, simulate: Simulate) -> Sampler:
        if simulate.start == "stationary":
            raise OptionError(
                "simulate.start",
                "ctar has no stationary start; give a start and a burn_in, such as burn_in: 20",
            )
        scheme, allowed = simulate.scheme, _SCHEMES[self.boundary]
        if scheme not in Process.schemes and (self.order > 1 or not self.thresholds):
            raise OptionError(
                "simulate.scheme", f"{scheme} needs order 1 and a threshold; use euler"
            )
        if scheme not in allowed:
            raise OptionError(
                "simulate.scheme",
                f"{scheme} does not give boundary condition {self.boundary}; use "
                + " or ".join(allowed),
            )
        if self.boundary != "A" or scheme == "walk":
            power = ctar_theory.POWERS[self.boundary]
            return boundary_sampler(self.table, self._cuts, power, simulate)
        start = fixed_start(simulate, self.order)
        steps, burn_in = (
            [each.discretise(simulate) for each in self.about(0.0)],
            simulate.burn_in_steps,
        )
        recursion = Recursion(steps, self.thresholds, binary=scheme == "binary")

        def sample(streams: Streams, count: int) -> Iterator[Floats]:
            advance = partial(recursion.advance, streams.state, start(streams))
            return in_blocks(advance, burn_in, count + 1)

        return sample
