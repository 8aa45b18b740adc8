"""`scatter` and `reseat`, against Blender's own nodes and a BVH loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
from bpy.types import Object
from mathutils.bvhtree import BVHTree

from quat_align_addon import api
from quat_align_addon.scene.compat import set_input
from quat_align_addon.scene.nodes.graph import Graph, add_modifier
from quat_align_addon.scene.reading.arrays import read, read_attribute

from .measuring import Work, compare, header, peak_bytes, race, row, verdict
from .stage import assorted_props, terrain_and_tree, update

_MILLION = 1_000_000
_SPACING = 0.15
_POISSON_DENSITY = 28


def add_blenders_nodes(terrain: Object, tree: Object, density: float, spacing: float = 0, *others: Object) -> Any:
    """Distribute Points on Faces, Align Rotation to Vector and Instance on Points, in an object of their own."""
    graph = Graph.new("Baseline", {"Geometry": "Geometry", "Factor": "Float"}, {"Geometry": "Geometry"})
    ground, prop = (graph.node("GeometryNodeObjectInfo", obj, obj == tree)["Geometry"] for obj in (terrain, tree))
    inputs = {"Distance Min": spacing, "Density Max": density} if spacing else {"Density": density}
    method = "POISSON" if spacing else "RANDOM"
    points = graph.node("GeometryNodeDistributePointsOnFaces", ground, inputs=inputs, distribute_method=method)
    rotation = graph.node("FunctionNodeAlignRotationToVector", None, graph["Factor"], points["Normal"])
    picks: dict[str, Any] = {"Instance": prop}
    if others:
        props = [prop, *(graph.node("GeometryNodeObjectInfo", obj, True)["Geometry"] for obj in others)]
        picks = {"Instance": graph.join(props), "Pick Instance": True}  # By each point's id, which is random.
    graph.finish(graph.node("GeometryNodeInstanceOnPoints", points, inputs={**picks, "Rotation": rotation}))
    obj = bpy.data.objects.new("Baseline", bpy.data.meshes.new("Baseline"))
    bpy.context.scene.collection.objects.link(obj)
    modifier = add_modifier(obj, "Baseline", graph.tree)
    set_input(modifier, "Factor", 1.0)
    return modifier


def area_of(terrain: Any) -> float:
    return float(read(terrain.data.polygons, "area").sum(dtype=float))


def _theirs(spacing: float, changing: bool) -> Work:
    terrain, tree = terrain_and_tree()
    density = _POISSON_DENSITY if spacing else _MILLION / area_of(terrain)
    make = partial(add_blenders_nodes, terrain, tree, density, spacing)
    return _evaluated(make, (lambda modifier: set_input(modifier, "Factor", 0.5)) if changing else None)


def _ours(count: int, spacing: float = 0, changing: bool = False, follow: bool = False) -> Work:
    make = partial(api.scatter, *terrain_and_tree(), count=count, spacing=spacing, follow=follow)
    return _evaluated(make, partial(api.edit_scatter, blend=0.5) if changing else None)


def _blending_several(ours: bool) -> Work:
    terrain, tree = terrain_and_tree()
    others = assorted_props()[:3]
    if ours:
        make = partial(api.scatter, terrain, [tree, *others], count=_MILLION, follow=True)
        return _evaluated(make, partial(api.edit_scatter, blend=0.5))
    make = partial(add_blenders_nodes, terrain, tree, _MILLION / area_of(terrain), 0, *others)
    return _evaluated(make, lambda modifier: set_input(modifier, "Factor", 0.5))


def _evaluated(make: Callable[[], Any], change: Callable[[Any], object] | None) -> Work:
    """Making it, or else changing it once it is made, until the instances are evaluated."""
    work = partial(change, make()) if change else make
    update()
    return lambda: (work(), update())


def _next_frame(wind: float) -> Work:
    make = partial(api.scatter, *terrain_and_tree(), count=_MILLION, wind=wind)
    return _evaluated(make, lambda _: bpy.context.scene.frame_set(7))


def _reseating(by_loop: bool) -> Work:
    terrain, tree = terrain_and_tree()
    scatter = api.scatter(terrain, tree, count=_MILLION)
    terrain.scale.z = 1.2
    update()

    def loop() -> object:
        bvh: Any = BVHTree.FromObject(terrain, bpy.context.evaluated_depsgraph_get())
        return [bvh.ray_cast((x, y, 50), (0, 0, -1)) for x, y, _ in read_attribute(scatter.data, "position").tolist()]

    return loop if by_loop else lambda: (api.reseat(scatter), update())


def _sculpting(ours: bool) -> Work:
    terrain, tree = terrain_and_tree()
    if ours:
        api.scatter(terrain, tree, count=100_000, follow=True)
    else:
        add_blenders_nodes(terrain, tree, 100_000 / area_of(terrain))
    update()
    mesh: Any = terrain.data

    def sculpt() -> None:
        mesh.vertices[5000].co.z += 1
        mesh.update_tag()
        update()

    return sculpt


def _poisson_count() -> int:
    _theirs(_SPACING, changing=False)()
    return sum(instance.is_instance for instance in bpy.context.evaluated_depsgraph_get().object_instances)


def run() -> None:
    header()
    kept = _poisson_count()
    for work, count, spacing, changing, at_most in (
        ("1,000,000 instances", _MILLION, 0, False, 1.5),
        ("Changing their Blend", _MILLION, 0, True, 1),
        (f"{kept:,} instances at spacing {_SPACING}", kept, _SPACING, False, 1.3),
        ("Changing their Blend", kept, _SPACING, True, 0.25),
    ):
        ours, theirs = race(partial(_ours, count, spacing, changing), partial(_theirs, spacing, changing))
        compare(f"{work}, against Blender's nodes", ours, theirs, at_most)
    ours, theirs = race(partial(_ours, _MILLION, 0, True, follow=True), partial(_theirs, 0, True))
    compare("Changing the Blend of 1,000,000 that follow, against Blender's nodes", ours, theirs, 1)
    ours, theirs = race(partial(_blending_several, True), partial(_blending_several, False), rounds=3)
    compare("The same with four props on both sides", ours, theirs, 1)
    windy, still, blend = race(partial(_next_frame, 0.2), partial(_next_frame, 0), partial(_ours, _MILLION, 0, True))
    compare("A frame of 1,000,000 in the wind, against changing their Blend", windy, blend, 1.5)
    compare("The same with no wind", still, blend)
    ours, theirs = race(partial(_sculpting, True), partial(_sculpting, False), rounds=9)
    compare("A terrain edit under 100,000 that follow, against Blender's nodes", ours, theirs, 4)
    ours, loop = race(partial(_reseating, False), partial(_reseating, True), rounds=3)
    compare("Reseating 1,000,000, against a BVHTree loop", ours, loop, 1 / 3)
    many, few = race(partial(_ours, _MILLION), partial(_ours, _MILLION // 10), rounds=3)
    compare("1,000,000 instances against 100,000", many, few, 12)
    for work, count, spacing in (("1,000,000", _MILLION, 0), (f"{kept:,} spaced", kept, _SPACING)):
        each = peak_bytes(partial(_ours, count, spacing)) / count
        row(f"Peak memory an instance, for {work}", f"{each:.0f} bytes", "", "", verdict("600 bytes", each <= 600))
