"""What an export hands to the writer of a format."""

from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import Object

from ...core.vectors import Floats, Ints
from ...scene.reading.objects import is_scatter
from ...scene.reading.stand_ins import is_godot_collider, without_level
from ...scene.scatter.store.tints import Tints


class Copies(NamedTuple):
    """What one instancer shows of one prototype."""

    instancer: Object
    prototype: Object
    name: str  # The source's, which the prototype cannot have while the source does.
    is_sheared: bool  # Each then takes two transforms, one inside the other.
    matrices: Floats
    ids: Ints
    cell: tuple[int, int] | None = None  # Its column and row, along Blender's X and Y.
    part_of: str | None = None  # For a collider or a socket: the name of the copies that it goes with.
    level: int | None = None  # As in `Instanced`.
    tints: Tints | None = None

    @property
    def label(self) -> str:
        """What a file calls its mesh."""
        return self.name if self.level is None else f"{without_level(self.name)}_LOD{self.level}"

    def numbered(self, number: int) -> str:
        """What a file calls one copy. Engines look for a level of detail at the very end of a name.

        So does Godot for the suffix of a collider that is also drawn, which matters more.
        """
        if self.level is None or is_godot_collider(self.name):
            return f"{self.name}.{number:03}"
        return f"{without_level(self.name)}.{number:03}_LOD{self.level}"


def numbers_by_instancer(groups: Sequence[Copies]) -> dict[Object, list[int]]:
    found: dict[Object, list[int]] = {}
    for number, each in enumerate(groups):
        found.setdefault(each.instancer, []).append(number)
    return found


def holder_name(instancer: Object) -> str:
    return instancer.name if is_scatter(instancer) else f"{instancer.name} Instances"


def by_instancer(groups: Sequence[Copies]) -> dict[Object, list[Copies]]:
    return {obj: [groups[each] for each in numbers] for obj, numbers in numbers_by_instancer(groups).items()}
