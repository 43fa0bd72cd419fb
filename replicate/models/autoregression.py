"""What linear and threshold autoregressions share: their equation, and how it is stepped."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from replicate.errors import OptionError
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Floats
from replicate.numerics.lanes import LANES
from replicate.numerics.recursion import Step
from replicate.numerics.statespace import euler_step, exact_step, exponential_step
from replicate.numerics.streams import Streams
from replicate.options import MAX_ORDER, Number, Numbers, Options, Positive

_STEPS = {"exact": exact_step, "exponential": exponential_step}

Start = Callable[[Streams], Floats]
"""Gives the state at the start, as an (order, LANES) array."""


class Equation(Options):
    """(Dᵖ + a1 Dᵖ⁻¹ + … + ap) Y + c = sigma DW."""

    a: Annotated[Numbers, Field(min_length=1, max_length=MAX_ORDER)]
    c: Number = 0.0
    sigma: Positive = 1.0

    @property
    def order(self) -> int:
        return len(self.a)

    @property
    def moving_average(self) -> tuple[float, ...]:
        return (1.0,)

    def coefficients(self) -> dict[str, float]:
        return {f"a{j}": value for j, value in enumerate(self.a, 1)} | {"c": self.c}

    def discretise(self, simulate: Simulate) -> Step:
        scheme = _STEPS.get(simulate.scheme, euler_step)
        with np.errstate(all="ignore"):  # an overflow shows as an exploded path
            return scheme(self.a, self.c, self.sigma, simulate.dt, self.moving_average)


def fixed_start(simulate: Simulate, order: int) -> Start:
    state = np.zeros(order) if simulate.start == "zero" else np.array(simulate.start)
    if len(state) != order:
        raise OptionError(
            "simulate.start",
            f"the model has order {order}, so give {order} value(s), not {len(state)}: "
            "Y and then its derivatives",
        )
    return lambda _streams: np.repeat(state[:, None], LANES, axis=1)


def chain_cost(order: int, regimes: int, shocks: int) -> float:
    return 0.6 * shocks + 0.04 * regimes * order * (order + shocks)
