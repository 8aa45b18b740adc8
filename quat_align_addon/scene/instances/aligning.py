"""Align the instances that something else made, with one modifier."""

from collections.abc import Container, Sequence
from dataclasses import asdict
from itertools import islice

import bpy
import numpy as np
from bpy.types import Collection, Depsgraph, NodeTree, Object

from ...core.seating.ground import are_flat
from ...core.settings import InstanceSettings
from ..nodes.alignment_tree import GroundObject, build_alignment
from ..nodes.graph import Graph
from ..nodes.modifier import find_modifier, own_tree, write_live
from ..reading.evaluation import evaluating
from ..reading.instanced import having_instances
from ..reading.meshes import own_faces, read_parts
from ..reading.objects import is_scatter, objects_in
from ..reading.visibility import ground_objects, terrain_objects
from ..supports.ground import VisibleSolids
from .instancers import shown_parts

# Each takes a few nodes, and Blender slows down on huge trees.
_MAX_GROUNDS = 300
_MAX_CORNERS = 10_000_000
_TYPICAL_HULL = 300


def require_light_contact(depsgraph: Depsgraph, instancer: Object, contact: str) -> None:
    """REST and EMBED cast a ray from every corner of every instance's hull, at each change."""
    if contact in {"REST", "EMBED"}:
        parts = [part for part in read_parts(depsgraph, [instancer])[0] if part.matrices is not None]
        corners = sum(len(matrices) * min(len(source.vertices), _TYPICAL_HULL) for source, matrices in parts)
        if corners > _MAX_CORNERS:
            raise ValueError(
                f"contact {contact} would test {corners:,} corners, over the limit of {_MAX_CORNERS:,}. Use ORIGIN"
            )


def visible_grounds(instancer: Object, leave_out: Container[Object]) -> list[Object]:
    """All that is visible, but for the instancer's own props and for objects that are nothing but instances."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    props = {part.object.original for _, part in islice(shown_parts(depsgraph, instancer), 1000)} - {instancer}
    objects = [obj for obj in ground_objects(None) if obj not in props and (obj == instancer or obj not in leave_out)]
    bare = {
        obj
        for obj in having_instances(depsgraph, objects)
        if obj.instance_type != "NONE" or not getattr(obj.evaluated_get(depsgraph).data, "polygons", None)
    }
    return [obj for obj in objects if obj not in bare]


def read_grounds(instancer: Object, surface: Sequence[Object | Collection]) -> list[GroundObject]:
    objects = terrain_objects(surface)
    with evaluating(objects) as depsgraph:
        grounds = _with_faces(depsgraph, objects, instancer)
    if not grounds:
        name = f' "{objects[0].name}"' if len(objects) == 1 else ""
        raise ValueError(f"the surface{name} has no faces")
    if len(grounds) > _MAX_GROUNDS:
        raise ValueError(f"the surface has {len(grounds):,} objects, over the limit of {_MAX_GROUNDS} for instances")
    for ground in grounds:
        if ground.obj and _is_aligned_to(ground.obj, instancer):
            raise ValueError(f'the instances of "{ground.obj.name}" are already aligned to "{instancer.name}"')
    return grounds


def _with_faces(depsgraph: Depsgraph, objects: Sequence[Object], instancer: Object) -> list[GroundObject]:
    """An object's own faces, or else its instances: the grass on a terrain is not the ground."""
    grounds = []
    for obj, parts in zip(objects, read_parts(depsgraph, objects), strict=True):
        with_faces = [part for part in parts if part.source.face_count]
        has_own = bool(own_faces(parts))
        mirrored = obj.matrix_world.is_negative
        if obj == instancer and (has_own or (with_faces and obj.type != "MESH")):
            grounds.append(GroundObject(None, False, mirrored))
        elif obj != instancer and with_faces:
            grounds.append(GroundObject(obj, not has_own, mirrored))
    return grounds


def _is_aligned_to(obj: Object, surface: Object) -> bool:
    modifier = find_modifier(obj)
    nodes = modifier.node_group.nodes if modifier else ()
    return any(node.type == "OBJECT_INFO" and node.inputs[0].default_value == surface for node in nodes)


def write_alignment(
    obj: Object, grounds: Sequence[GroundObject], settings: InstanceSettings, instancing: NodeTree | None = None
) -> None:
    """Add or update the modifier. `instancing` is a group that first turns the object's points into instances."""
    graph = Graph(own_tree(obj))
    with graph.section("Instances"):
        given = graph.group(instancing, graph["Geometry"]) if instancing else graph["Geometry"]
    build_alignment(graph, given, grounds, settings)
    write_live(obj, asdict(settings))
    obj.modifiers.move(list(obj.modifiers).index(find_modifier(obj)), _last_free_place(obj))


def _last_free_place(obj: Object) -> int:
    return len(obj.modifiers) - 1 - sum(modifier.use_pin_to_last for modifier in obj.modifiers)


def without_whole_props(
    depsgraph: Depsgraph, instancers: list[Object], surface: Object | Collection | None
) -> list[Object]:
    """A tree whose leaves are instances is a prop. It has a body of its own, and other ground to stand on."""
    plain = [obj for obj in instancers if not is_scatter(obj) and not find_modifier(obj)]
    bodied = [obj for obj, parts in zip(plain, read_parts(depsgraph, plain), strict=True) if own_faces(parts)]
    if not bodied:
        return instancers
    solids = VisibleSolids(depsgraph)
    grounds = solids.ground().union(objects_in([surface] if surface else []))
    props = {obj for obj in bodied if obj not in grounds and not are_flat(np.array([obj.dimensions]))[0]}
    return [obj for obj in instancers if obj not in props] if grounds or set(solids.objects) - props else instancers
