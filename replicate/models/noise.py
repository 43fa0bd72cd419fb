"""The Lévy processes that can drive a `carma`. All but the stable one have Var L(1) = 1."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from replicate.errors import OptionError
from replicate.numerics.arrays import Floats
from replicate.numerics.gamma import fill_small_gamma
from replicate.numerics.lanes import LANES, empty_block
from replicate.numerics.streams import Streams
from replicate.numerics.variates import fill_normal
from replicate.options import Component, Number, Positive

Fill = Callable[[Floats], None]
"""Fills a (rows, LANES) array with each lane's next increments."""


class Noise(Component):
    cost: ClassVar[float] = 1.0
    """Rough nanoseconds per increment."""

    @property
    def mean(self) -> float:
        """E L(1)."""
        return 0.0

    @abstractmethod
    def increments(self, streams: Streams, step: float) -> Fill: ...

    def check(self, step: float) -> None:
        """Raise `OptionError` if increments over this step cannot be drawn."""


def _by_lane(streams: Streams, draw: Callable[[np.random.Generator, int], Floats]) -> Fill:
    generators = [streams.generator(lane) for lane in range(LANES)]

    def fill(block: Floats) -> None:
        block[:] = np.transpose([draw(generator, len(block)) for generator in generators])

    return fill


class Brownian(Noise):
    kind = "brownian"

    def increments(self, streams: Streams, step: float) -> Fill:
        def fill(block: Floats) -> None:
            fill_normal(streams.state, block)
            block *= math.sqrt(step)

        return fill


class Gamma(Noise):
    """L(t) has shape gamma · t and scale 1 / √gamma."""

    kind = "gamma"
    cost = 4.0

    gamma: Positive

    @property
    def mean(self) -> float:
        return math.sqrt(self.gamma)

    def increments(self, streams: Streams, step: float) -> Fill:
        return _gamma(streams, self.gamma * step, self.gamma**-0.5)


def _gamma(streams: Streams, shape: float, scale: float) -> Fill:
    if shape > 0.25:  # too many draws would fail the squeeze
        return _by_lane(streams, lambda generator, size: generator.gamma(shape, scale, size))
    spare = streams.branch("rejections").state
    return lambda block: fill_small_gamma(streams.state, spare, shape, scale, block)


class SymmetricGamma(Noise):
    """The difference of two gamma processes, each of shape gamma · t / 2 and scale 1 / √gamma."""

    kind = "symmetric-gamma"
    cost = 9.0

    gamma: Positive

    def increments(self, streams: Streams, step: float) -> Fill:
        one = _gamma(streams, self.gamma * step / 2, self.gamma**-0.5)

        def fill(block: Floats) -> None:
            falls = empty_block(len(block))
            one(block)
            one(falls)
            block -= falls

        return fill


class CompoundPoisson(Noise):
    """Jumps arrive at the `rate`, and have mean square 1 / rate."""

    kind = "compound-poisson"
    cost = 6.0

    rate: Positive
    jumps: Literal["normal", "exponential", "laplace"] = "normal"

    @property
    def mean(self) -> float:
        return math.sqrt(self.rate / 2) if self.jumps == "exponential" else 0.0

    def check(self, step: float) -> None:
        if self.rate * step > 100:
            raise OptionError(
                "model.noise.rate",
                "is past the limit of 100 jumps in a step; shorten simulate.step",
            )

    def _arrivals(self, generator: np.random.Generator, rows: int, step: float) -> Floats:
        """Return the times, in steps, and the sizes of the jumps within `rows` steps."""
        count = generator.poisson(self.rate * step * rows)
        if self.jumps == "normal":
            sizes = generator.standard_normal(count) * math.sqrt(2)
        elif self.jumps == "exponential":
            sizes = generator.standard_exponential(count)
        else:
            sizes = generator.laplace(size=count)
        return np.array([generator.random(count) * rows, sizes / math.sqrt(2 * self.rate)])

    def increments(self, streams: Streams, step: float) -> Fill:
        return self.responses(streams, step, 1, lambda ages: np.ones((len(ages), 1)))

    def responses(
        self, streams: Streams, step: float, width: int, response: Callable[[Floats], Floats]
    ) -> Fill:
        """Fill `width` rows for each step: the sum of its jumps times the response at its end."""

        def draw(generator: np.random.Generator, size: int) -> Floats:
            times, sizes = self._arrivals(generator, size // width, step)
            rows, total = times.astype(np.int64), np.zeros((size // width, width))
            if len(rows):
                np.add.at(total, rows, sizes[:, None] * response((rows + 1 - times) * step))
            return total.ravel()

        return _by_lane(streams, draw)


class Stable(Noise):
    """Symmetric stable motion: E exp(iθ L(t)) = exp(−t |θ|^alpha)."""

    kind = "stable"
    cost = 50.0

    alpha: Annotated[Number, Field(gt=0, le=2)]

    def increments(self, streams: Streams, step: float) -> Fill:
        alpha = self.alpha

        @np.errstate(over="ignore", divide="ignore")  # an overflow shows as an exploded path
        def draw(generator: np.random.Generator, size: int) -> Floats:
            # Chambers, Mallows and Stuck (1976).
            angle, w = np.pi * (generator.random(size) - 0.5), generator.standard_exponential(size)
            tilt = (np.cos((1 - alpha) * angle) / w) ** (1 / alpha - 1)
            return np.asarray(np.sin(alpha * angle) * (step / np.cos(angle)) ** (1 / alpha) * tilt)

        return _by_lane(streams, draw)


NOISES: dict[str, type[Noise]] = {
    each.kind: each for each in (Brownian, Gamma, SymmetricGamma, CompoundPoisson, Stable)
}
