"""What an estimator provides, and what it returns."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from replicate.errors import EstimationError
from replicate.models.base import Model
from replicate.models.observe import Schedule
from replicate.numerics.arrays import Floats, Series
from replicate.options import Component

OK = "ok"


def error_column(quantity: str) -> str:
    return f"{quantity}_se"


@dataclass(frozen=True)
class Estimate:
    """What one series gave. A value counts unless it is missing or NaN, whatever the status."""

    values: dict[str, float]
    standard_errors: dict[str, float] = field(default_factory=dict)
    status: str = OK
    message: str = ""


@dataclass
class Estimates:
    """What several series gave, by column. `problems` holds (status, message) by row."""

    columns: dict[str, NDArray[Any]]
    problems: dict[int, tuple[str, str]] = field(default_factory=dict)

    def fail(self, row: int, status: str, message: str) -> None:
        self.problems[row] = status, message
        for column in self.columns.values():
            column[row] = np.nan

    def put(self, first: int, count: int, other: "Estimates") -> None:
        """Copy the first `count` rows of `other` to the rows from `first` on."""
        for name, column in self.columns.items():
            column[first : first + count] = other.columns[name][:count]
        self.problems |= {first + row: each for row, each in other.problems.items() if row < count}


class Accumulator(Protocol):
    """Estimates from `LANES` paths as they are simulated, without keeping them."""

    def push(self, block: Floats, first: int, stride: int) -> None:
        """Take in the next observations: rows first, first + stride, ... of the block."""

    def finish(self) -> Estimates: ...


class Estimator(Component):
    """A method of estimation, with its options as fields.

    To add one, subclass this in a module of its own and list it in `ESTIMATORS`. It needs
    `quantities` and `estimate`. Adding `accumulator` puts it on the fast path.
    """

    holds_gil: ClassVar[bool] = True
    """Whether `estimate` spends its time in Python, and so needs processes to run in parallel."""

    @property
    @abstractmethod
    def quantities(self) -> tuple[str, ...]:
        """The names of what is estimated."""

    @property
    def with_standard_errors(self) -> tuple[str, ...]:
        """Those quantities that come with a standard error."""
        return ()

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.quantities, *map(error_column, self.with_standard_errors))

    @abstractmethod
    def estimate(self, series: Series) -> Estimate:
        """Estimate from one series, or raise `EstimationError`."""

    def streams(self, schedule: Schedule) -> bool:
        """Return whether `accumulator` serves these observation times."""
        return False

    def accumulator(self, schedule: Schedule) -> Accumulator:
        raise NotImplementedError

    def check(self, schedule: Schedule) -> None:
        """Raise `OptionError` if no series observed at these times could give an estimate."""

    def cost(self, schedule: Schedule) -> float:
        """Return rough nanoseconds per replicate. It only sizes chunks."""
        return 1e5 + 100 * schedule.count

    def true_values(self, model: Model) -> dict[str, float]:
        """Return what each quantity estimates, where the model has such a parameter."""
        truth = model.parameters()
        if getattr(self, "order", None) != getattr(model, "order", None):
            return {}
        return {name: truth[name] for name in self.quantities if name in truth}

    def estimate_each(self, many: Sequence[Series]) -> Estimates:
        """Estimate from each series. One that fails is recorded and the rest go on."""
        result = self.blank(len(many))
        for row, series in enumerate(many):
            try:
                estimate = self.estimate(series)
            except EstimationError as error:
                result.fail(row, error.status, error.message)
                continue
            for name, value in _by_column(estimate):
                result.columns[name][row] = value
            if estimate.status != OK:
                result.problems[row] = estimate.status, estimate.message
        return result

    def blank(self, rows: int) -> Estimates:
        return Estimates({name: np.full(rows, np.nan) for name in self.columns})


def _by_column(estimate: Estimate) -> Iterable[tuple[str, float]]:
    yield from estimate.values.items()
    yield from ((error_column(name), value) for name, value in estimate.standard_errors.items())


def require_finite(series: Series, at_least: int) -> None:
    if len(series) < at_least:
        raise EstimationError(
            "too-short", f"the series has {len(series)} observations, and {at_least} are needed"
        )
    if not np.all(np.isfinite(series.values)):
        raise EstimationError("not-finite", "the series holds a value that is not finite")
