"""The nodes that sway a scatter's instances.

Blender evaluates a modifier at every frame if it holds a Scene Time node, used or not. So these nodes are in a
scatter's tree only while it has wind.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from bpy.types import ID, NodeTree, Object

from ...core.scatter.posing.wind import (
    FLUTTER,
    FLUTTERS,
    FRONT_LENGTH,
    FRONT_WANDER,
    GUST,
    GUST_LENGTH,
    PHASE_OF_KEY,
    STEADY,
)
from ...core.settings import ScatterSettings
from ..compat import get_input, is_input_animated
from ..reading.overrides import Setting
from .attributes import ATTRIBUTES, stored
from .graph import Graph, Value, shared_group
from .modifier import find_modifier
from .turns import UP

SEATED_NODE = "Seated"  # The node that the wind goes after.
_WIND_NODE = "Wind"
_INPUTS_NODE = "Wind Inputs"
_INPUTS = {each.label: each for name, each in ScatterSettings.options().items() if name.startswith("wind")}


@shared_group(
    "Quat Align Wind", {"Points": "Geometry", **_INPUTS, "Has Settled": "Bool"}, {"Points": "Geometry"}, ships_in="wind"
)
def wind(graph: Graph) -> Value:
    """Sway each instance about its foot, in gusts that travel across the field."""
    with graph.section("Where in the loop, and which way"):
        period = graph["Wind Period"]
        frame = graph.node("GeometryNodeInputSceneTime")["Frame"]
        time = (frame.math("FLOORED_MODULO", period) / period * math.tau).named("Time")
        x = graph["Wind Direction"].math("COSINE")
        y = graph["Wind Direction"].math("SINE")
        along = graph.vector(x, y, 0)
        across = graph.vector(-y, x, 0)
    with graph.section("A gust with a wandering front, and each instance's own flutter"):
        position = graph.node("GeometryNodeInputPosition")
        front = position.dot(across * (math.tau / FRONT_LENGTH)).math("SINE").math("MULTIPLY_ADD", FRONT_WANDER, time)
        gust = (front - position.dot(along * (math.tau / GUST_LENGTH))).math("SINE").named("Gust")
        flutter = stored(graph, "key").math("MULTIPLY_ADD", PHASE_OF_KEY, time * FLUTTERS).math("SINE").named("Flutter")
        strength = graph["Wind"]
        angle = flutter.math(
            "MULTIPLY_ADD", strength * FLUTTER, gust.math("MULTIPLY_ADD", strength * GUST, strength * STEADY)
        )
        sway = graph.node("FunctionNodeAxisAngleToRotation", across, angle)
        points = graph.capture(graph["Points"], {"Sway": sway}, "POINT")
        known = points
    with graph.section("About its foot, which need not be its origin"):
        rotation = stored(graph, "rotation")
        height = stored(graph, "base").xyz()[0]
        foot = graph["Has Settled"].choose(stored(graph, "normal"), rotation.turn(UP)) * height
        points = graph.node(
            "GeometryNodeSetPosition", points, height.abs() > 1e-6, inputs={"Offset": foot - known["Sway"].turn(foot)}
        )
        return graph.store(points, *ATTRIBUTES["rotation"], known["Sway"].after(rotation))


def lacks_or_spares_wind(scatter: Object) -> bool:
    """Whether `write_wind` would change its nodes."""
    if not (modifier := find_modifier(scatter)) or SEATED_NODE not in modifier.node_group.nodes:
        return False
    is_wanted = bool(get_input(modifier, "Wind")) or is_input_animated(modifier, "Wind")
    return is_wanted != (_WIND_NODE in modifier.node_group.nodes)


def write_wind(scatter: Object, has_settled: bool) -> None:
    """Add or remove the nodes, by the modifier's inputs. The tree must be the scatter's own."""
    if not lacks_or_spares_wind(scatter):
        return
    tree: Any = find_modifier(scatter).node_group
    if _WIND_NODE in tree.nodes:
        remove_wind(tree)
        return
    seated = tree.nodes[SEATED_NODE]
    sway = tree.nodes.new("GeometryNodeGroup")
    inputs = tree.nodes.new("NodeGroupInput")
    sway.name = _WIND_NODE
    inputs.name = _INPUTS_NODE
    sway.node_tree = wind()
    sway.inputs["Has Settled"].default_value = has_settled
    for node, (x, y) in ((sway, (0, 260)), (inputs, (-220, 200))):
        node.parent = seated.parent
        node.select = False
        node.location = seated.location.x + x, seated.location.y + y
    _relink(tree, seated, sway)
    tree.links.new(seated.outputs[0], sway.inputs[0])
    for socket in inputs.outputs:
        socket.hide = socket.name not in _INPUTS
        if not socket.hide:
            tree.links.new(socket, sway.inputs[socket.name])


def remove_wind(tree: Any) -> None:
    if sway := tree.nodes.get(_WIND_NODE):
        if seated := tree.nodes.get(SEATED_NODE):
            _relink(tree, sway, seated)
        for node in filter(None, (sway, tree.nodes.get(_INPUTS_NODE))):
            tree.nodes.remove(node)


def link_count(tree: Any) -> int:
    """Without the wind's, so that it tells only of what an artist has done to the nodes."""
    sway = tree.nodes.get(_WIND_NODE)
    return len(tree.links) - (sum(socket.is_linked for socket in sway.inputs) if sway else 0)


def _relink(tree: Any, old: Any, new: Any) -> None:
    for target in [link.to_socket for link in old.outputs[0].links]:
        tree.links.new(new.outputs[0], target)


def without_wind(blocks: Iterable[ID]) -> Iterator[Setting]:
    """The overrides that give the still pose, keyed or not."""
    for tree in blocks:
        if isinstance(tree, NodeTree) and SEATED_NODE in tree.nodes and _WIND_NODE in tree.nodes:
            yield Setting(tree.nodes[_WIND_NODE], "mute", True)
