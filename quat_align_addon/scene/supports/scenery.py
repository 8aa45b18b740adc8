"""The pieces of the scene that hold props, in the form that `core` measures."""

from collections.abc import Collection, Sequence

import numpy as np
from bpy.types import Object

from ...core.geometry.box_pairs import box_areas, overlapping_between
from ...core.geometry.box_trees import Geometry
from ...core.geometry.region import Region
from ...core.seating.islands import Contacts
from ...core.seating.support.world import PEERS, Scenery, World
from ...core.seating.tolerances import SEATED, WALL
from ...core.vectors import Bools
from ..reading.placed_meshes import PlacedMeshes
from ..reading.space import scene_unit


def as_scenery(pieces: PlacedMeshes, owners: Sequence[Object] = (), skies: Collection[Object] = ()) -> Scenery:
    """`owners` are the objects that the pieces were read from."""

    def geometry_of(mesh: int) -> Geometry:
        return pieces.sources[mesh].vertices, pieces.sources[mesh].triangles

    is_sky = np.isin(pieces.owners, [row for row, obj in enumerate(owners) if obj in skies])
    metres = scene_unit()
    face_counts = np.array([source.face_count for source in pieces.sources], dtype=np.int64)
    return Scenery(pieces.source, pieces.matrices, pieces.low, pieces.high, is_sky, face_counts, geometry_of, metres)


def are_crowded(world: World, pieces: PlacedMeshes, pairs: Contacts) -> Bools:
    """Whether the scenery near each prop is more than open ground. `pairs` are of a prop and a piece."""
    props, near = pairs
    found = np.zeros(world.count, dtype=bool)
    sides = world.high - world.low
    is_small = box_areas(sides[near]) < PEERS**2 * box_areas(sides[props])
    is_overhead = world.low[near, 2] > (world.low + world.high)[props, 2] / 2
    found[props[is_small | is_overhead]] = True
    if len(rows := np.unique(props[~found[props]])):
        margins = SEATED * world.bodies.size[rows, None]
        low = world.low[rows] - margins
        high = world.high[rows] + margins
        ground = pieces.ground(Region(low, high), among=near[~found[props]] - world.count)
        areas, normals = ground.areas_and_normals
        steep = ground.vertices[ground.triangles[(normals[:, 2] < WALL) & (areas > 0)]]
        found[rows[overlapping_between(low, high, steep.min(axis=1), steep.max(axis=1))[0]]] = True
    return found
