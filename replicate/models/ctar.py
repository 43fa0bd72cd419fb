"""The continuous-time threshold autoregression CTAR(p)."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from replicate.errors import OptionError
from replicate.models.autoregression import Equation, chain_cost, chain_sampler, fixed_start
from replicate.models.base import Model, Sampler
from replicate.models.simulate import Simulate
from replicate.options import Numbers, require_increasing

MAX_THRESHOLDS = 99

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


class CTAR(Model):
    """Threshold autoregression: a `car` with the coefficients of the regime that Y is in.

    Regimes are listed from the lowest up, and a value on a threshold is in the upper one. With
    `centred`, the equation holds for Y − r in place of Y. Each step uses the regime in force at
    its start.
    """

    kind = "ctar"

    thresholds: Thresholds
    regimes: tuple[Equation, ...]
    centred: bool = False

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

    def parameters(self) -> dict[str, float]:
        values = {
            f"{name}_{i}": value
            for i, regime in enumerate(self.regimes, 1)
            for name, value in regime.coefficients().items()
        }
        if len({regime.sigma for regime in self.regimes}) == 1:
            values["sigma"] = self.regimes[0].sigma
        if len(self.thresholds) == 1:
            values["r"] = self.thresholds[0]
        return values

    def cost(self, simulate: Simulate) -> float:
        return chain_cost(self.order, len(self.regimes), simulate)

    def sampler(self, simulate: Simulate) -> Sampler:
        if simulate.start == "stationary":
            raise OptionError(
                "simulate.start",
                "ctar has no stationary start; give a start and a burn_in, such as burn_in: 20",
            )
        start = fixed_start(simulate, self.order)
        return chain_sampler(self.about(0.0), self.thresholds, simulate, start)
