"""Give Blender's data other values for a while."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from bpy.types import Node, bpy_struct

from ..running_render import require_no_render


class Setting(NamedTuple):
    owner: bpy_struct
    name: str
    value: object

    @property
    def differs(self) -> bool:
        return getattr(self.owner, self.name) != self.value


@contextmanager
def overriding(settings: Iterable[Setting]) -> Iterator[None]:
    changes = [each for each in settings if each.differs]
    if changes:
        require_no_render()
    before: list[Setting] = []
    try:
        for owner, name, value in changes:
            before.append(Setting(owner, name, getattr(owner, name)))
            _assign(owner, name, value)
        yield
    finally:
        for owner, name, value in reversed(before):
            _assign(owner, name, value)


def _assign(owner: bpy_struct, name: str, value: object) -> None:
    setattr(owner, name, value)
    # After a render, Blender 5.2 overlooks the first change to a node.
    if isinstance(owner, Node):
        owner.id_data.update_tag()
