"""What a model provides."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar

from replicate.errors import OptionError
from replicate.models.simulate import Simulate
from replicate.numerics.arrays import Floats
from replicate.numerics.lanes import empty_block
from replicate.numerics.streams import Streams
from replicate.options import Component

# A megabyte: it stays in cache, and threads seldom meet at the GIL between their kernels.
BLOCK_ROWS = 8192

Sampler = Callable[[Streams, int], Iterator[Floats]]
"""Given streams and a number of steps, yields the path's steps + 1 points in blocks.

A block is a (rows, LANES) array with one replicate in each column. It is overwritten by the
next, so memory does not grow with the horizon. Once a path is not finite, it stays so.
"""


class Model(Component):
    """What makes a replicate's data: a built-in process, or a function of the user's."""

    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """Return the true values, under the names that estimators give them."""

    @abstractmethod
    def cost(self, simulate: Simulate) -> float:
        """Return rough nanoseconds per step of one replicate. It only sizes chunks."""


class Process(Model):
    """A stochastic process that is simulated in lanes, with its parameters as fields.

    To add one, subclass this in a module of its own and list it in `MODELS`.
    """

    exact_at_any_step: ClassVar[bool] = False
    """Whether the `exact` scheme may go straight from one observation to the next."""

    schemes: ClassVar[tuple[str, ...]] = ("exact", "euler", "binary", "exponential")

    def check(self, simulate: Simulate, steps: int) -> None:
        """Raise `OptionError` if a path of this many steps cannot be simulated."""
        if simulate.scheme not in self.schemes:
            raise OptionError(
                "simulate.scheme",
                f"{self.kind} has no scheme '{simulate.scheme}'; use {' or '.join(self.schemes)}",
            )
        self.sampler(simulate)

    @abstractmethod
    def sampler(self, simulate: Simulate) -> Sampler:
        """Prepare to simulate, without compiling. Raise `OptionError` if it cannot be done."""


def in_blocks(advance: Callable[[Floats], None], burn_in: int, points: int) -> Iterator[Floats]:
    """Yield `points` rows of what `advance` writes, after discarding `burn_in` rows."""
    block = empty_block(min(BLOCK_ROWS, max(burn_in, points)))
    for done in range(0, burn_in, BLOCK_ROWS):
        advance(block[: burn_in - done])
    for done in range(0, points, BLOCK_ROWS):
        rows = block[: points - done]
        advance(rows)
        yield rows
