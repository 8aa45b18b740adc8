"""Sort the objects of one Check or Fix into props and the level that holds them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.types import Collection, Depsgraph, Object

from ...core.seating.support.survey import Roles
from ...core.seating.support.world import World
from ...core.vectors import is_flat
from ..reading.arrays import ObjectColumns
from ..reading.companions import Companions
from ..reading.evaluation import evaluating
from ..reading.objects import Hierarchy, is_scatter, lineage, named_in, shown_collection
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.props import read_bodies
from ..reading.rigs import with_parent_rigs
from ..reading.seats import read_seats
from ..reading.visibility import Visibility, ground_objects
from ..report import warn
from .ground import VisibleSolids, named_as_ground
from .intended import are_intended
from .scenery import as_scenery

NamedSurface = Sequence[Object | Collection] | None

_NEED_NO_SUPPORT = {"LIGHT", "LIGHT_PROBE", "CAMERA", "SPEAKER"}


class Level:
    """The level is the surface, or else whatever was not given, with the widest ground and the sky.

    Other ground is measured as the props are, since it too may be loose.
    """

    def __init__(self, depsgraph: Depsgraph, objects: Sequence[Object], surface: NamedSurface) -> None:
        self._depsgraph = depsgraph
        self._solids = VisibleSolids(depsgraph)
        self._hierarchy = Hierarchy()
        named = named_in(surface)
        excused = set(named_as_ground(objects, named))
        given = [obj for obj in objects if obj not in excused]
        ground, fixed = self._ground_among(given, is_surface_named=surface is not None)
        holders = self._holders_among(given, ground)

        loose = [obj for obj in given if obj not in ground and obj not in holders]
        roots = list(self._hierarchy.roots(with_parent_rigs(loose)))
        companions = Companions.of(roots, list(ground))
        self.sound = fixed | holders | set(filter(self._needs_no_support, roots))  # These always pass.
        self.sound.update(*(companions.moving.get(obj, ()) for obj in fixed))

        passed_over = self.sound.union(*companions.moving.values())
        props = _checkable([root for root in roots if root not in passed_over])
        self._loose_ground = [obj for obj in given if obj in ground and obj not in passed_over]
        self.roots = [*props, *self._loose_ground]
        self._gather(props, companions)

        moving = {obj for family in self.families.values() for obj in family}
        if len(named) == 1 and named[0] in moving:
            raise ValueError(f'the surface "{named[0].name}" is parented to a prop, so it is part of that prop')
        self._scenery = ground_objects(surface, without=moving)
        self._pieces = PlacedMeshes(depsgraph, self._scenery)
        if surface is not None:
            require_faces(self._pieces, self._scenery)
        self._skies = self._solids.skies.difference(named)

    def _ground_among(self, given: list[Object], is_surface_named: bool) -> tuple[set[Object], set[Object]]:
        """Also the part of it that needs nothing to hold it."""
        solids = self._solids
        all_ground = solids.ground()
        # A lone prop is not its own ground.
        ground = (all_ground if len(given) > 1 else solids.skies).intersection(given)
        widest = None if is_surface_named else solids.widest(all_ground - solids.skies)
        return ground, ground.intersection([widest, *solids.skies])

    def _holders_among(self, given: list[Object], ground: set[Object]) -> set[Object]:
        """An Empty that holds a whole level is no prop, and neither is one that only keeps separate props together."""
        over_ground = {above for obj in ground for above in lineage(obj)[1:]}
        parents = {above for obj in given if obj.parent for above in lineage(obj)[1:]}
        folders = {obj for obj in parents.intersection(given) if self._solids.is_folder(self._hierarchy, obj)}
        return (over_ground.intersection(given) - ground) | folders

    def _needs_no_support(self, root: Object) -> bool:
        return root.type in _NEED_NO_SUPPORT and not self._hierarchy.descendants(root)

    def _gather(self, props: list[Object], companions: Companions) -> None:
        """For each root, the objects that give it its shape, and all those that move with it."""
        descendants = self._hierarchy.descendants
        visibility = Visibility()
        self._members: list[list[Object]] = []
        self.families: dict[Object, list[Object]] = {}
        for root in props:
            tops = [root, *companions.moving.get(root, ())]
            self._members.append(companions.parts(root, descendants, visibility))
            self.families[root] = [obj for top in tops for obj in (top, *descendants(top))]
        for obj in self._loose_ground:  # A terrain's children are props of their own.
            self._members.append([obj])
            self.families[obj] = [obj, *companions.moving.get(obj, ())]

    def measured(self) -> tuple[World, Roles]:
        """It needs at least one prop."""
        bodies = read_bodies(self._depsgraph, self._members, "AUTO")
        # Moving an object moves every instance of its collection.
        instanced = set(filter(None, map(shown_collection, bpy.data.objects))) if bpy.data.collections else ()
        relied_on = {*self._loose_ground, *(obj for collection in instanced for obj in collection.all_objects)}
        seats = read_seats(self.roots)
        is_as_seated = seats.are_kept(ObjectColumns(self.roots).floats("matrix_world", 16))
        roles = Roles(
            is_intended=are_intended(self._depsgraph, self.roots),
            is_relied_on=np.array([not relied_on.isdisjoint(parts) for parts in self._members]),
            is_solid=np.array([any(obj in self._solids.rows for obj in parts) for parts in self._members]),
            level_area=self._solids.area(),
            is_as_seated=is_as_seated,
            sites=np.where((is_as_seated & seats.way.any(axis=1))[:, None], seats.site, np.nan),
        )
        return World(bodies, as_scenery(self._pieces, self._scenery, self._skies)), roles

    def object_of(self, solid: int) -> Object:
        """By its number in the `World`."""
        piece = solid - len(self.roots)
        return self.roots[solid] if piece < 0 else self._scenery[self._pieces.owners[piece]]


@contextmanager
def reading_level(objects: Sequence[Object], surface: NamedSurface) -> Iterator[Level]:
    with evaluating([*named_in(surface), *objects]) as depsgraph:
        yield Level(depsgraph, objects, surface)


def _checkable(roots: Sequence[Object]) -> list[Object]:
    worlds = ObjectColumns(roots).floats("matrix_world", 16)
    broken = is_flat(worlds[:, :3, :3]) | ~np.isfinite(worlds).all(axis=(1, 2))
    kept = []
    for root, is_broken in zip(roots, broken.tolist(), strict=True):
        if is_scatter(root):
            warn(f'"{root.name}" was not checked: it is a scatter, which Reseat aligns')
        elif is_broken:
            warn(f'"{root.name}" was not checked: its scale is zero, or its transform is not a number')
        else:
            kept.append(root)
    return kept
