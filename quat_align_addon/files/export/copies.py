"""What an export hands to the writer of a format."""

from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import Object

from ...core.vectors import Floats, Ints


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


def by_instancer(groups: Sequence[Copies]) -> dict[Object, list[Copies]]:
    found: dict[Object, list[Copies]] = {}
    for each in groups:
        found.setdefault(each.instancer, []).append(each)
    return found
