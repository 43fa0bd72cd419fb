"""The user's own estimator: a function of data and options, returning named results."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from replicate.estimators.base import Estimator
from replicate.estimators.results import Estimate
from replicate.models.base import Model
from replicate.models.observe import Schedule
from replicate.models.plugin import Plugin
from replicate.numerics.arrays import Series

_RESERVED = {"estimator", "replicate", "status", "message", ""}


class PluginEstimator(Plugin, Estimator):
    """If the function has an argument `rng`, it is given a generator of its own."""

    @model_validator(mode="after")
    def _is_callable(self) -> Self:
        self._require_callable("data", "rng")
        return self

    @property
    def quantities(self) -> tuple[str, ...]:
        return ()

    def true_values(self, model: Model) -> dict[str, float]:
        return model.parameters()

    def cost(self, schedule: Schedule) -> float:
        return 1e5

    def estimate(self, series: Series) -> Estimate:
        return self.caller()(series, lambda: np.random.default_rng(0))

    def caller(self) -> Callable[[Any, Callable[[], np.random.Generator]], Estimate]:
        function = self.bound()
        if self.function.accepts("rng"):
            return lambda data, rng: Estimate(_named(function(data, rng=rng())))
        return lambda data, _rng: Estimate(_named(function(data)))

    @property
    def open_ended(self) -> bool:
        return True


def _named(result: Any) -> dict[str, float | str]:
    """Return a plug-in's result as numbers and categories. `x_se` is the standard error of `x`."""
    if type(result) is not dict:
        if hasattr(result, "_asdict") or hasattr(result, "to_dict"):
            result = result._asdict() if hasattr(result, "_asdict") else result.to_dict()
        elif isinstance(result, numbers.Real | np.generic | str):
            result = {"estimate": result}
        elif not isinstance(result, Mapping):
            raise TypeError(
                f"the estimator returned {type(result).__name__}; return a dict of numbers"
            )
    found: dict[str, float | str] = {}
    for name, value in result.items():
        if type(name) is not str or name in _RESERVED or "=" in name:
            raise TypeError(f"the estimator returned the key {name!r}; name it with another word")
        if isinstance(value, str):
            found[name] = str(value)
        elif isinstance(value, float | int | np.bool_ | numbers.Real) or np.shape(value) == ():
            if value is not None and not math.isnan(value):
                found[name] = float(value)
        else:
            raise TypeError(f"the estimator's '{name}' is not one number or text; give each a name")
    return found
