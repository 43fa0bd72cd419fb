"""The Lévy-driven CARMA(p, q) process (Brockwell, Davis and Yang, 2007)."""

import functools
import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from replicate.errors import OptionError
from replicate.models.autoregression import fixed_start
from replicate.models.base import BLOCK_ROWS, Sampler, in_blocks
from replicate.models.car import CAR
from replicate.models.noise import NOISES, Brownian, CompoundPoisson, Noise, Stable
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Floats
from replicate.numerics.lanes import empty_block
from replicate.numerics.recursion import Recursion
from replicate.numerics.streams import Streams
from replicate.options import Numbers
from replicate.parsing import parse_component


def _noise(value: object) -> Noise:
    return value if isinstance(value, Noise) else parse_component(NOISES, value, "")


class CARMA(CAR):
    """Lévy-driven process: a(D) Y + c = sigma b(D) DL, with b = [b0, …, bq] and bq = 1."""

    kind = "carma"

    b: Annotated[Numbers, Field(min_length=1)] = (1.0,)
    noise: Annotated[Any, BeforeValidator(_noise), PlainSerializer(lambda n: n.identity())] = (
        Brownian()
    )

    @model_validator(mode="after")
    def _orders_fit(self) -> Self:
        if len(self.b) > self.order:
            raise OptionError(
                "b",
                f"has degree q = {len(self.b) - 1}, which must be below p = {self.order}; "
                "shorten b or lengthen a",
            )
        if self.b[-1] != 1:
            raise OptionError("b", "must end with bq = 1, since sigma sets the scale: [b0, …, 1]")
        return self

    @property
    def moving_average(self) -> tuple[float, ...]:
        return self.b

    @property
    def _has_variance(self) -> bool:
        return not (isinstance(self.noise, Stable) and self.noise.alpha < 2)

    @property
    def _noise_sd(self) -> float:
        return math.sqrt(2) if isinstance(self.noise, Stable) else 1.0

    def _require_variance(self) -> None:
        if not self._has_variance:
            raise OptionError(
                "noise",
                f"stable noise with alpha = {self.noise.alpha:g} has no variance, and so no "
                "autocovariance or spectral density; use the kernel",
            )

    def autocovariance(self, lags: ArrayLike) -> Floats:
        self._require_variance()
        return self._noise_sd**2 * super().autocovariance(lags)

    def spectral_density(self, frequencies: ArrayLike) -> Floats:
        self._require_variance()
        return self._noise_sd**2 * super().spectral_density(frequencies)

    @property
    def mean(self) -> float:
        return float(self.sigma * self.b[0] * self.noise.mean - self.c) / self.a[-1]

    def parameters(self) -> dict[str, float]:
        own = {f"b{j}": value for j, value in enumerate(self.b[:-1])}
        return (
            super().parameters()
            | own
            | ({"gamma": self.noise.gamma} if self.noise.kind == "gamma" else {})
        )

    def gaussian_parameters(self) -> dict[str, float]:
        truth = self.parameters()
        truth |= {"c": self.c - self.sigma * self.b[0] * self.noise.mean}
        truth["sigma"] *= self._noise_sd
        return {k: v for k, v in truth.items() if self._has_variance or k not in ("c", "sigma")}

    def cost(self, simulate: Simulate) -> float:
        return float(super().cost(simulate) + self.noise.cost)

    def sampler(self, simulate: Simulate) -> Sampler:
        noise, exact = self.noise, simulate.scheme == "exact"
        if isinstance(noise, Brownian):
            return super().sampler(simulate)
        if simulate.scheme == "binary" or (exact and not isinstance(noise, CompoundPoisson)):
            raise OptionError(
                "simulate.scheme",
                f"{noise.kind} noise has no {simulate.scheme} scheme; use exponential or euler",
            )
        if simulate.start == "stationary":
            raise OptionError(
                "simulate.start",
                f"{noise.kind} noise has no stationary start; give a burn_in, such as burn_in: 20",
            )
        step, start, p = simulate.dt, fixed_start(simulate, self.order), self.order
        noise.check(step)
        linear = self.discretise(simulate)
        # The Gaussian step expects normals of variance 1, and these increments have `step`.
        loading = self.sigma * np.eye(p) if exact else linear.loading / math.sqrt(step)
        recursion, width = Recursion([linear._replace(loading=loading)]), loading.shape[1]

        def advance(fill: Any, state: Floats, room: Floats, path: Floats) -> None:
            fill(room[: width * len(path)])
            recursion.drive(state, room, path)

        def sample(streams: Streams, count: int) -> Iterator[Floats]:
            if exact:
                fill = noise.responses(streams, step, p, self.theory.response)
            else:
                fill = noise.increments(streams, step)
            bound = functools.partial(
                advance, fill, start(streams), empty_block(width * BLOCK_ROWS)
            )
            return in_blocks(bound, simulate.burn_in_steps, count + 1)

        return sample
