"""Built-in components by kind. Each is imported only when it is asked for."""

import importlib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

T = TypeVar("T")


class Registry(Mapping[str, type[T]]):
    def __init__(self, package: str, places: Mapping[str, str]) -> None:
        """`places` gives each kind's class as "module.Name", within the package."""
        self._package, self._places = package, places

    def __getitem__(self, kind: str) -> type[T]:
        module, _, name = self._places[kind].rpartition(".")
        found: type[T] = getattr(importlib.import_module(f"{self._package}.{module}"), name)
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def by_name(self, name: str) -> Any:
        """Serve as the package's `__getattr__`."""
        for kind in (kind for kind, place in self._places.items() if place.endswith(f".{name}")):
            return self[kind]
        raise AttributeError(f"module '{self._package}' has no attribute '{name}'")
