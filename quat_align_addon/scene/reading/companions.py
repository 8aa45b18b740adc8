"""What belongs to a prop without being parented to it: its armature or its skins, its colliders and its LODs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from bpy.types import Object

from .rigs import rig_partners
from .stand_ins import stand_ins
from .visibility import Visibility


class Companions(NamedTuple):
    """By each prop's root. A prop that has none is left out."""

    moving: dict[Object, list[Object]]  # All that must move with it.
    rigged: dict[Object, list[Object]]  # Those of them whose geometry is part of its shape.

    @staticmethod
    def of(roots: Sequence[Object], grounds: Sequence[Object] = ()) -> "Companions":
        """Ground has stand-ins too, but no rig."""
        rigged = rig_partners(roots)
        moving = stand_ins([*roots, *grounds])
        for root, partners in rigged.items():
            moving[root] = [*moving.get(root, ()), *partners]
        return Companions(moving, rigged)

    def parts(
        self, root: Object, descendants: Callable[[Object], Sequence[Object]], visibility: Visibility
    ) -> list[Object]:
        """The root, and then every other object whose geometry counts as the prop's."""
        found = []
        for top in (root, *self.rigged.get(root, ())):
            found.append(top)
            if below := descendants(top):
                found += visibility.parts(top, below)
        return found
