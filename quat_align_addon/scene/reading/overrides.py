"""Give Blender's data other values for a while."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple


class Setting(NamedTuple):
    owner: Any
    name: str
    value: Any

    @property
    def differs(self) -> bool:
        return getattr(self.owner, self.name) != self.value


@contextmanager
def overriding(settings: Iterable[Setting]) -> Iterator[None]:
    before: list[Setting] = []
    try:
        for owner, name, value in [each for each in settings if each.differs]:
            before.append(Setting(owner, name, getattr(owner, name)))
            setattr(owner, name, value)
        yield
    finally:
        for owner, name, value in reversed(before):
            setattr(owner, name, value)
