"""The rotations of `core`, as node groups that scatters and aligned instances share."""

import math

from ...core.settings import BLEND, MAX_TILT
from .graph import Graph, Value, shared_group

UP = (0.0, 0.0, 1.0)


@shared_group(
    "Quat Align From-To",
    inputs={"From": "Vector", "To": "Vector"},
    outputs={"Rotation": "Rotation", "Scalar": "Float", "Vector": "Vector"},
)
def from_to(graph: Graph) -> tuple[Value, Value, Value]:
    """The shortest arc between two directions, without trigonometry.

    With s = u + v, the quaternion (1 + u.v, u x v) is (s.s / 2, u x s), in which nothing cancels.
    """
    with graph.section("normalize(1 + u.v, u x v)"):
        u = graph["From"].unit().named("u")
        s = (u + graph["To"].unit().named("v")).named("s = u + v")
        c = u.cross(s).named("c = u x s")
        s_squared = s.dot(s).named("s.s")
        w = (s_squared * 0.5).named("w = s.s / 2")
    with graph.section("Opposite? Then s is only rounding, along u"):
        opposite = ((s_squared < 1.0) & ~(c.dot(c) > s_squared * 0.0025)).named("Opposite")
    with graph.section("A fixed perpendicular of u"):
        x, y, z = u.xyz()
        around_z = x.abs() > z.abs()
        perpendicular = around_z.choose(graph.vector(-y, x, 0), graph.vector(0, -z, y)).named("Perpendicular")
    with graph.section("The quaternion"):
        w = opposite.choose(0.0, w).named("Scalar")
        c = opposite.choose(perpendicular, c).named("Vector")
        return graph.node("FunctionNodeQuaternionToRotation", w, *c.xyz()), w, c


@shared_group(
    "Quat Align Swing",
    inputs={"From": "Vector", "To": "Vector", "Blend": BLEND, "Max Tilt": MAX_TILT},
    outputs={"Rotation": "Rotation"},
)
def swing(graph: Graph) -> Value:
    """Slerp from no rotation toward the from-to quaternion, which is first limited to Max Tilt."""
    with graph.section("The whole arc"):
        arc = graph.group(from_to(), graph["From"], graph["To"])
        angle = (arc["Vector"].length().math("ARCTAN2", arc["Scalar"]) * 2).named("Angle")
    with graph.section("Slerp: the same axis, and a share of the angle"):
        share = angle.min(graph["Max Tilt"]) * graph["Blend"]
        return graph.node("FunctionNodeAxisAngleToRotation", arc["Vector"], share)


def turn_from_upright(graph: Graph, up: Value, normal: Value) -> Value:
    """Stand `up` upright, then tilt it toward the normal by the graph's Blend and Max Tilt."""
    return tilt(graph, normal).after(graph.group(from_to(), up, UP).named("Stand upright"))


def turn_from_current(graph: Graph, up: Value, normal: Value) -> Value:
    target = graph.group(swing(), UP, normal, 1.0, graph["Max Tilt"]).turn(UP).named("Target")
    return graph.group(swing(), up, target, graph["Blend"], math.pi)


def tilt(graph: Graph, normal: Value) -> Value:
    return graph.group(swing(), UP, normal, graph["Blend"], graph["Max Tilt"])
