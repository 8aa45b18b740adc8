"""Revising a seven-layer forest beside a road, against layers of the same counts in Blender's own nodes.

Each is timed until the watcher has done its work and the scene is evaluated.
"""

import warnings
from collections.abc import Callable
from functools import partial
from itertools import count
from statistics import median
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.demo import models
from quat_align_addon.scene.compat import set_input
from quat_align_addon.scene.nodes.graph import Graph, Value, add_modifier

from .measuring import Work, compare, header, timed
from .stage import DATA, from_tests, settle, terrain_and_tree, update, with_the_addon

_TARGETS = {"The trees' Blend": 1, "Nudging the road": 2, "Moving one tree": 2, "Raising one vertex": 3}
_APPLYING = "Applying the biome"
_steps = count(1)


class Site(NamedTuple):
    terrain: Any
    road: Object
    tree: Object


def _site(tiles: int = 1) -> Site:
    """With `tiles` times the ground, in one mesh, whose middle is the same."""
    terrain, tree = terrain_and_tree()
    if tiles > 1:
        heights = from_tests("scenes").vertices_of(terrain)[:, 2].reshape(344, 403)
        margins = [(round(side * (tiles**0.5 - 1) / 2),) * 2 for side in heights.shape]
        bpy.data.objects.remove(terrain)
        terrain = models.terrain(np.pad(heights, margins, "reflect"), 0.5)
    road = from_tests("scenes").box("Road", (1.6, 80, 6), at=(50, 0, 2))
    update()
    return Site(terrain, road, tree)


def _forest(site: Site) -> list[Object]:
    biome = DATA / "forest_1.2.blend" if DATA.is_dir() else "Forest"
    return api.apply_biome(biome, site.terrain, avoid=[site.road])


def _nudge_road(site: Site) -> None:
    site.road.location.x += 0.5


def _raise_vertex(site: Site) -> None:
    vertices = site.terrain.data.vertices
    vertices[len(vertices) // 2 + 7 * next(_steps) % 100].co.z += 0.3
    site.terrain.data.update()


def _our_revisions(site: Site, layers: list[Object]) -> list[Work]:
    trees = layers[0]
    found = api.instances(trees)
    return [
        lambda: api.edit_scatter(trees, blend=next(_steps) % 9 / 10),
        partial(_nudge_road, site),
        lambda: api.edit_instances(trees, found.ids[:1], positions=[(next(_steps) % 30, 5, 0)]),
        partial(_raise_vertex, site),
    ]


def _node_layer(site: Site, instances: int, trees: Object | None) -> Object:
    """Kept off the road and the trees. It neither clumps nor seats."""
    inputs = {"Geometry": "Geometry", "Factor": "Float", "Shift": "Float"}
    graph = Graph.new("Layer", inputs, {"Geometry": "Geometry"})

    def geometry_of(obj: Object) -> Value:
        return graph.node("GeometryNodeObjectInfo", obj, transform_space="RELATIVE")["Geometry"]

    def is_near(target: Value, element: str) -> Value:
        return graph.node("GeometryNodeProximity", target, target_element=element)["Distance"] < 0.3

    density = instances / float(np.prod(site.terrain.dimensions.xy))
    points = graph.node("GeometryNodeDistributePointsOnFaces", geometry_of(site.terrain), inputs={"Density": density})
    rotation = graph.node("FunctionNodeAlignRotationToVector", None, graph["Factor"], points["Normal"])
    is_in_the_way = is_near(geometry_of(site.road), "FACES")
    if trees:
        is_in_the_way |= is_near(graph.node("GeometryNodeInstancesToPoints", geometry_of(trees)), "POINTS")
    kept = graph.node("GeometryNodeDeleteGeometry", points, is_in_the_way)
    if not trees:
        is_first = graph.node("GeometryNodeInputIndex").equals(0)
        kept = graph.node("GeometryNodeSetPosition", kept, is_first, None, graph.vector(graph["Shift"], 0.0, 0.0))
    prop = graph.node("GeometryNodeObjectInfo", site.tree, True)["Geometry"]
    graph.finish(graph.node("GeometryNodeInstanceOnPoints", kept, inputs={"Instance": prop, "Rotation": rotation}))
    layer = models.link("Layer", bpy.data.meshes.new("Layer"))
    add_modifier(layer, "Layer", graph.tree)
    return layer


def _node_layers(site: Site, counts: list[int]) -> list[Object]:
    trees = _node_layer(site, counts[0], None)
    return [trees, *(_node_layer(site, each, trees) for each in counts[1:])]


def _node_revisions(site: Site, layers: list[Object]) -> list[Work]:
    def change(name: str) -> None:
        set_input(layers[0].modifiers[0], name, next(_steps) % 9 / 10)  # type: ignore[arg-type]
        layers[0].update_tag()

    return [
        partial(change, "Factor"),
        partial(_nudge_road, site),
        partial(change, "Shift"),
        partial(_raise_vertex, site),
    ]


def _measured(
    site: Site, plant: Callable[[Site], list[Object]], revisions: Callable[[Site, list[Object]], list[Work]]
) -> tuple[dict[str, float], list[int]]:
    """The time of each step, and the size of each layer."""
    layers: list[Object] = []
    times = {_APPLYING: timed(lambda: (layers.extend(plant(site)), settle()))}
    for name, work in zip(_TARGETS, revisions(site, layers), strict=True):
        times[name] = median(timed(lambda: (work(), settle())) for _ in range(5))  # noqa: B023
    return times, [len(layer.data.vertices) for layer in layers]  # type: ignore[union-attr]


def _ours(tiles: int) -> tuple[dict[str, float], list[int]]:
    with with_the_addon(), warnings.catch_warnings(action="ignore", category=api.QuatAlignWarning):
        return _measured(_site(tiles), _forest, _our_revisions)


def run() -> None:
    header()
    ours, counts = _ours(tiles=1)
    nodes = _measured(_site(), partial(_node_layers, counts=counts), _node_revisions)[0]
    for name, target in {**_TARGETS, _APPLYING: 15}.items():
        compare(f"{name}, with {sum(counts):,} instances", ours[name], nodes[name], target)
    larger, counts = _ours(tiles=10)
    for name in _TARGETS:
        compare(f"{name} on ten times the ground ({sum(counts):,}), against that", larger[name], ours[name])
