"""The hidden object whose nodes keep a scatter's points on their terrain."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.hashing import text_key
from ...core.scatter.posing.applied_transforms import terrain_landmarks
from ...core.scatter.terrain.binding import Cage, Piece
from ...core.vectors import WORLD_UP, Floats, bounds, transform_points, unit
from ..nodes.follow_tree import FollowedObject, build_follower, topology_of
from ..nodes.graph import GROUP_VERSION, Graph, add_modifier
from ..nodes.modifier import find_modifier, follower_of
from ..reading.arrays import as_array, face_starts, read_attribute
from ..reading.dependencies import needed_by
from ..reading.meshes import MeshSource
from ..reading.objects import GEOMETRY_TYPES, SCATTER_KEY
from .stored_tables import unapplied_matrices
from .terrains import TerrainReader

# Each takes a few nodes, and Blender slows down on huge trees.
MAX_FOLLOWED = 300
_MAX_CAGE_FACES = 200_000  # Reading a cage takes time at every edit, and one this fine is seldom subdivided.
BUILT_KEY = "quat_align_built"  # A checksum of what a tree was built from, which saves building the same again.


def followed_objects(reader: TerrainReader) -> tuple[list[FollowedObject], list[Piece]]:
    owners = [
        (int(owner), each.source, matrix)
        for each in reader.placements
        for owner, matrix in zip(each.owners, each.matrices, strict=True)
    ]
    copies = np.bincount([owner for owner, *_ in owners])
    if (count := np.count_nonzero(copies)) > MAX_FOLLOWED:
        raise ValueError(f"the surface has {count:,} objects, and a scatter can follow {MAX_FOLLOWED} at most")
    followed: dict[int, FollowedObject] = {}
    pieces = []
    for owner, source, matrix in owners:
        obj = reader.grounds[owner]
        world = as_array(obj.matrix_world)
        is_own = copies[owner] == 1 and np.array_equal(matrix, world) and obj.type in GEOMETRY_TYPES
        cage = _cage_of(obj, source) if is_own else None
        topology = topology_of(len(source.vertices), source.vertex_of) if is_own else (0, 0, 0)
        # At every level of subdivision, the mesh's own vertices keep their numbers.
        own = len(obj.data.vertices) if is_own and isinstance(obj.data, Mesh) else 0
        marks = terrain_landmarks(source.vertices[:own], world)
        followed.setdefault(owner, FollowedObject(obj, world, topology, cage.landmark if cage else (0,) * 5, marks))
        pieces.append(Piece(list(followed).index(owner), cage))
    return list(followed.values()), pieces


def _cage_of(obj: Any, source: MeshSource) -> Cage | None:
    if source.is_own_mesh and not any(modifier.type in {"SUBSURF", "MULTIRES"} for modifier in obj.modifiers):
        # Subdivision may yet be added.
        return Cage(source.face_starts, source.vertex_of, 1) if source.face_count <= _MAX_CAGE_FACES else None
    if obj.type != "MESH" or not 0 < len(obj.data.polygons) <= _MAX_CAGE_FACES:
        return None
    growth, rest = divmod(len(source.vertex_of), len(obj.data.loops))
    is_subdivided = not rest and growth in [4**level for level in range(12)]
    return Cage(face_starts(obj.data), read_attribute(obj.data, ".corner_vert"), growth) if is_subdivided else None


def require_no_loop(scatter: Object, grounds: Sequence[Object]) -> None:
    """A scatter that follows depends on its terrain, and Blender cannot evaluate a loop."""
    suspects = [
        obj
        for obj in grounds
        if obj.modifiers or obj.constraints or obj.parent or obj.animation_data or obj.instance_collection
    ]
    if scatter in grounds or (suspects and scatter in needed_by(suspects)):
        culprit = next(obj for obj in grounds if scatter in needed_by([obj]))
        raise ValueError(
            f'the terrain "{culprit.name}" depends on the scatter "{scatter.name}", which therefore cannot follow it. '
            "Remove the parent, modifier or constraint that points at the scatter, or turn Follow Terrain off"
        )


def own_follower(scatter: Object) -> Object | None:
    """The scatter's follower, unless a duplicate of the scatter has it too."""
    follower = follower_of(scatter)
    is_shared = follower and (follower.library or follower.users > 1 or find_modifier(scatter).node_group.users > 1)
    return None if is_shared else follower


def follows_other_terrain(scatter: Object) -> bool:
    """A copy that was made along with its terrain points at the new one, but still has the original's follower."""
    if not (follower := follower_of(scatter)):
        return False
    trees: Any = [getattr(modifier, "node_group", None) for modifier in follower.modifiers]
    nodes = (node for tree in trees if tree for node in tree.nodes if node.type == "OBJECT_INFO")
    followed = {node.inputs[0].default_value for node in nodes}
    return not followed.issuperset(filter(None, scatter[SCATTER_KEY].get("followed", ())))


def unlink_follower(scatter: Object) -> None:
    """Appending a scatter puts its follower into the scene too."""
    follower = follower_of(scatter)
    for collection in follower.users_collection if follower else ():
        if not (collection.library or collection.override_library):
            collection.objects.unlink(follower)


def ignores_its_move(obj: Object) -> bool:
    """Whether it is a scatter that follows, and has been given a transform of its own."""
    return bool(follower_of(obj)) and not np.allclose(as_array(obj.matrix_basis), np.eye(4), rtol=0, atol=1e-6)


def _with_verticals(scatter: Object, grounds: Sequence[FollowedObject]) -> list[FollowedObject]:
    """Each keeps the vertical that it has carried so far, so that an edit moves no instance."""
    stored = scatter[SCATTER_KEY]
    if not (follower_of(scatter) and "followed" in stored):
        return list(grounds)
    matrices = np.reshape(stored["followed_matrices"], (-1, 4, 4))
    verticals = np.reshape(stored.get("followed_verticals", [WORLD_UP] * len(matrices)), (-1, 3))
    before = dict(zip(stored["followed"], zip(matrices, verticals, strict=True), strict=True))

    def carried(ground: FollowedObject, now: Floats) -> FollowedObject:
        matrix, vertical = before.get(ground.obj, (ground.matrix, WORLD_UP))
        if not np.array_equal(matrix, ground.matrix):
            vertical = unit((now @ np.linalg.pinv(matrix))[:3, :3] @ vertical)
        return ground._replace(vertical=tuple(vertical.tolist()))

    return list(map(carried, grounds, unapplied_matrices(scatter, [each.obj for each in grounds])))


def write_follower(scatter: Object, follower: Any, grounds: Sequence[FollowedObject], is_joined: bool) -> Object:
    """It is in no collection. Its mesh is its own, since Blender marks a scatter's mesh as changed along with Blend."""
    if follower is None:
        follower = bpy.data.objects.new(f"{scatter.name} Follower", bpy.data.meshes.new(f"{scatter.name} Follower"))
        # For a file that it is appended to without the add-on.
        follower.hide_viewport = follower.hide_render = follower.hide_select = True
        sockets = {"Geometry": "Geometry"}
        add_modifier(follower, "Follow", Graph.new(f"Quat Align Follower: {scatter.name}", sockets, sockets).tree)
    stored, tree = scatter[SCATTER_KEY], follower.modifiers[0].node_group
    grounds = _with_verticals(scatter, grounds)
    stored["followed_verticals"] = np.ravel([each.vertical for each in grounds]).tolist()
    stored["followed"] = [each.obj for each in grounds]
    stored["followed_matrices"] = np.ravel([each.matrix for each in grounds]).tolist()
    boxes = (bounds(transform_points(each.matrix, as_array(each.obj.bound_box))) for each in grounds)
    stored["followed_boxes"] = np.ravel(list(boxes)).tolist()
    followed = [
        (
            obj.name_full,
            obj.session_uid,
            matrix.tobytes(),
            marks and [each.tobytes() for each in marks],
            topology,
            cage,
            up,
        )
        for obj, matrix, topology, cage, marks, up in grounds
    ]
    key = text_key(repr((GROUP_VERSION, followed, is_joined))) >> 1
    if tree.get(BUILT_KEY) != key:
        build_follower(Graph(tree), grounds, is_joined)
        tree[BUILT_KEY] = key
    return follower
