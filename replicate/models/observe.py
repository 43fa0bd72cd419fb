"""When a simulated path is observed."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from replicate.errors import OptionError
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Floats, Integers
from replicate.numerics.lanes import LANES
from replicate.numerics.streams import Streams
from replicate.options import Count, Number, Options, Positive, require_increasing

Gaps = Literal["equal", "exponential", "uniform"]
Times = Annotated[
    tuple[Annotated[Number, Field(ge=0)], ...],
    Field(min_length=2),
    AfterValidator(require_increasing),
]


@dataclass(frozen=True)
class Schedule:
    """Which points of a path of `steps` steps are observed. Point i lies at time i · step."""

    step: float
    steps: int
    stride: int = 1
    gaps: Gaps = "equal"
    given: tuple[int, ...] = ()

    @property
    def regular(self) -> bool:
        return self.gaps == "equal" and not self.given

    @property
    def spacing(self) -> float:
        return self.stride * self.step

    @property
    def count(self) -> int:
        """The number of observations; with random gaps, its mean."""
        return len(self.given) or self.steps // self.stride + 1

    @property
    def times(self) -> Floats:
        """The observation times, where they are not random."""
        return self._fixed() * np.float64(self.step)

    def _fixed(self) -> Integers:
        return np.array(self.given) if self.given else np.arange(self.count) * self.stride

    def points(self, streams: Streams) -> list[Integers]:
        """Return the observed points of each lane. Random ones are independent of the path."""
        if self.gaps == "equal":
            return [self._fixed()] * LANES
        own = streams.branch(f"{self.gaps} gaps of {self.stride}")
        return [self._draw(own.generator(lane)) for lane in range(LANES)]

    def _draw(self, generator: np.random.Generator) -> Integers:
        points = np.zeros(1, np.int64)
        while points[-1] <= self.steps:
            size = self.count + 4 * math.isqrt(self.count)
            if self.gaps == "exponential":
                gaps = generator.geometric(1 / self.stride, size)
            else:
                gaps = generator.integers(1, 2 * self.stride, size)
            points = np.concatenate([points, points[-1] + np.cumsum(gaps)])
        return points[points <= self.steps]


class Observe(Options):
    """Observations every `spacing` from time 0 up to a `horizon` or a `count`, or at `times`."""

    horizon: Positive | None = None
    count: Annotated[Count, Field(ge=2)] | None = None
    spacing: Positive | None = None
    gaps: Gaps = "equal"
    times: Times | None = None

    @model_validator(mode="after")
    def _one_design(self) -> Self:
        if self.times:
            for key in sorted(self.identity().keys() - {"times"}):
                raise OptionError(key, "cannot be combined with times; remove one of the two")
        elif self.spacing is None:
            raise OptionError("spacing", "missing; give the time between observations, or times")
        elif self.horizon is None and self.count is None:
            raise OptionError("horizon", "missing; give the last time, or count")
        elif self.horizon and self.count:
            raise OptionError("count", "cannot be combined with horizon; remove one of the two")
        elif self.count and self.gaps != "equal":
            raise OptionError("count", "random gaps give a random count; give horizon instead")
        elif self.horizon and self.horizon < self.spacing:
            raise OptionError("spacing", f"exceeds the horizon ({self.horizon:g}); shorten it")
        return self

    def schedule(self, simulate: Simulate) -> Schedule:
        """Place the observations on the simulation's grid."""
        if self.times:
            given = tuple(
                simulate.whole_steps_in(time, f"observe.times.{i}")
                for i, time in enumerate(self.times)
            )
            return Schedule(simulate.dt, given[-1], given=given)
        assert self.spacing is not None
        stride = simulate.whole_steps_in(self.spacing, "observe.spacing")
        if self.count:
            simulate.steps_in((self.count - 1) * self.spacing, "observe.count")
            return Schedule(simulate.dt, (self.count - 1) * stride, stride)
        assert self.horizon is not None
        steps = int(simulate.steps_in(self.horizon, "observe.horizon"))
        return Schedule(simulate.dt, steps, stride, self.gaps)
