"""The add-on's one kind of cache: least recently used, and keyed by all that a value depends on.

Since a key names everything that went into its value, no entry is ever wrong, and none has to be invalidated.
"""

from collections.abc import Callable, Hashable
from types import GenericAlias
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")

_every: list["Cache[Any]"] = []


class Cache(Generic[Value]):
    def __init__(self, budget: float, size: Callable[[Value], float] = lambda _: 1) -> None:
        """The value last used is always kept, and earlier ones while the sizes of all fit the budget."""
        self._budget = budget
        self._size = size
        self._values: dict[Hashable, Value] = {}  # The last used comes last.
        _every.append(self)

    def __class_getitem__(cls, value: object) -> GenericAlias:
        """`typing` would remember the value's class for good. That keeps bpy alive, which then cannot shut down."""
        return GenericAlias(cls, value)

    def __len__(self) -> int:
        return len(self._values)

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key in self._values:
            self._values[key] = self._values.pop(key)
            return self._values[key]
        return self.put(key, make())

    def find(self, key: Hashable) -> Value | None:
        return self._values.get(key)

    def put(self, key: Hashable, value: Value) -> Value:
        self._values.pop(key, None)
        self._values[key] = value
        total = sum(map(self._size, self._values.values()))
        while total > self._budget and len(self._values) > 1:
            oldest = next(iter(self._values))
            total -= self._size(self._values.pop(oldest))
        return value

    def clear(self) -> None:
        self._values.clear()


def clear_caches() -> None:
    """It frees their memory, and changes no result."""
    for cache in _every:
        cache.clear()
