"""The user's own model: a function of a NumPy generator and parameters, returning any data."""

import functools
import json
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from replicate.errors import OptionError
from replicate.models.base import Model, Sampler
from replicate.models.observe import Schedule
from replicate.models.simulate import Simulate
from replicate.options import Component
from replicate.plugins import Function


class Plugin(Component):
    """A user's function with its options. Its source stands for its version."""

    kind = "plug-in"

    function: Function
    options: dict[str, Any]

    def identity(self) -> dict[str, Any]:
        return {"kind": self.function.reference, **self.options}

    def spelt_out(self) -> dict[str, Any]:
        return self.identity()

    def __hash__(self) -> int:
        return hash(json.dumps(self.identity(), sort_keys=True))

    @property
    def revision(self) -> object:
        return self.function.digest

    def _require_callable(self, first: str, supplied: str) -> None:
        extra = {supplied: None} if self.function.accepts(supplied) else {}
        if misfit := self.function.misfit(first, extra | self.options):
            raise OptionError(*misfit)

    def bound(self) -> Callable[..., Any]:
        """Return the function with its options. Each call gets its own copy of any list."""
        function, text = self.function.load(), json.dumps(self.options)
        if any(isinstance(each, list | dict) for each in self.options.values()):
            return lambda first, **more: function(first, **json.loads(text), **more)
        return functools.partial(function, **self.options)


class PluginModel(Plugin, Model):
    """If the function has an argument `times`, it is given those of the study's `observe`."""

    @model_validator(mode="after")
    def _is_callable(self) -> Self:
        self._require_callable("rng", "times")
        return self

    @property
    def takes_times(self) -> bool:
        return self.function.accepts("times") and "times" not in self.options

    def parameters(self) -> dict[str, float]:
        return {k: float(v) for k, v in self.options.items() if type(v) in (int, float)}

    def cost(self, simulate: Simulate) -> float:
        return 0.0

    def sampler(self, simulate: Simulate) -> Sampler:
        raise NotImplementedError("a plug-in model is drawn whole, by `drawer`")

    def drawer(self, schedule: Schedule) -> Callable[[np.random.Generator], Any]:
        function = self.bound()
        if self.takes_times:
            return lambda rng: function(rng, times=schedule.times)
        return function
