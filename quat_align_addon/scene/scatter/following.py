"""The hidden object whose nodes keep a scatter's points on their terrain."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.hashing import text_key
from ...core.scatter.posing.applied_transforms import terrain_landmarks
from ...core.scatter.spec import ScatterSpec
from ...core.scatter.terrain.surface import Surface
from ...core.vectors import unit
from ..nodes.follow_tree import FollowedObject, build_follower, topology_of
from ..nodes.graph import GROUP_VERSION, Graph, add_modifier
from ..nodes.modifier import find_modifier, follower_of
from ..reading.arrays import as_array
from ..reading.dependencies import needed_by
from .store.shown import shown_grounds
from .terrains import TerrainReader

# Each takes a few nodes, and Blender slows down on huge trees.
MAX_FOLLOWED = 300
BUILT_KEY = "quat_align_built"  # A checksum of what a tree was built from, which saves building the same again.


def followed_objects(reader: TerrainReader, surface: Surface) -> list[FollowedObject]:
    rows = list(dict.fromkeys(piece.ground for piece in surface.pieces))
    if len(rows) > MAX_FOLLOWED:
        raise ValueError(f"the surface has {len(rows):,} objects, and a scatter can follow {MAX_FOLLOWED} at most")
    followed = []
    for row in rows:
        obj = reader.grounds[row]
        found = FollowedObject(obj, row, reader.matrices[row])
        if source := reader.own_sources.get(row):
            # At every level of subdivision, the mesh's own vertices keep their numbers.
            own = source.vertices[: len(obj.data.vertices) if isinstance(obj.data, Mesh) else 0]
            topology = topology_of(len(source.vertices), source.vertex_of)
            found = found._replace(topology=topology, marks=terrain_landmarks(own, found.matrix))
        if cage := surface.pieces[surface.pieces_of(row)[0]].cage:
            found = found._replace(landmark=cage.landmark)
        followed.append(found)
    return followed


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
    followed = {node.inputs[0].default_value for node in nodes} - {None}
    return not followed.issubset(shown_grounds(scatter))


def is_follower_linked(scatter: Object) -> bool:
    """Appending a scatter puts its follower into the scene too."""
    follower = follower_of(scatter)
    return bool(follower and follower.users > 1 and _own_collections(follower))


def unlink_follower(scatter: Object) -> None:
    if is_follower_linked(scatter):
        follower = follower_of(scatter)
        for collection in _own_collections(follower):
            collection.objects.unlink(follower)


def _own_collections(obj: Object) -> list[Any]:
    return [each for each in obj.users_collection if not (each.library or each.override_library)]


def ignores_its_move(obj: Object) -> bool:
    """Whether it is a scatter that follows, and has been given a transform of its own."""
    return bool(follower_of(obj)) and not np.allclose(as_array(obj.matrix_basis), np.eye(4), rtol=0, atol=1e-6)


def new_follower(scatter: Object) -> Object:
    """It is in no collection. Its mesh is its own, since Blender marks a scatter's mesh as changed along with Blend."""
    name = f"{scatter.name} Follower"
    follower = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    # For a file that it is appended to without the add-on.
    follower.hide_viewport = follower.hide_render = follower.hide_select = True
    sockets = {"Geometry": "Geometry"}
    add_modifier(follower, "Follow", Graph.new(f"Quat Align Follower: {scatter.name}", sockets, sockets).tree)
    return follower


def write_follower_tree(follower: Any, grounds: Sequence[FollowedObject], spec: ScatterSpec) -> None:
    motions = dict(zip(spec.rest.names, spec.carrier.motions, strict=True))

    def with_vertical(ground: FollowedObject) -> FollowedObject:
        motion = motions.get(ground.obj.session_uid, np.eye(4))
        return ground._replace(vertical=tuple(unit(motion[:3, 2]).tolist()))

    grounds = list(map(with_vertical, grounds))
    tree = follower.modifiers[0].node_group
    key = text_key(repr((GROUP_VERSION, [each.description for each in grounds], spec.is_joined))) >> 1
    if tree.get(BUILT_KEY) != key:
        build_follower(Graph(tree), grounds, spec.is_joined)
        tree[BUILT_KEY] = key
