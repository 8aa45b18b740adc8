"""The up axis of instances that something else made."""

from ...core.seating.rules import LEANING, UPRIGHT
from ...core.vectors import AXES, AXIS_NAMES
from .graph import Graph, Value, shared_group
from .turns import UP

# Where this attribute is not zero, it is the up axis. A converted scatter has it.
UP_ATTRIBUTE = ("qa_up", "FLOAT_VECTOR")

# With fewer of the instances standing than this, they are tumbled, and a Y that points up does so by chance.
_MOSTLY = 0.8
# How much the other instances count, where one could be standing on either axis.
_VOTE = 0.25


def axis_in_world(graph: Graph, axis: str | Value) -> Value:
    local = tuple(AXES[AXIS_NAMES.index(axis)]) if isinstance(axis, str) else axis
    return graph.node("FunctionNodeTransformDirection", local, graph.node("GeometryNodeInstanceTransform")).unit()


@shared_group("Quat Align Up Axis", {"Instances": "Geometry", "Normal": "Vector"}, {"Up": "Vector"})
def auto_up(graph: Graph) -> Value:
    """The axis that each instance stands on, whether it stands upright or along the normal."""

    def mean(field: Value) -> Value:
        return graph.statistic(graph["Instances"], field, "INSTANCE")["Mean"]

    with graph.section("How well each stands on Z, and on Y"):
        x, y, z = (axis_in_world(graph, axis).named(axis) for axis in "XYZ")
        on_z = z.dot(UP).max(z.dot(graph["Normal"])).named("On Z")
        rise = y.dot(UP)
        along = y.dot(graph["Normal"])
        y = y * (rise.abs() > along.abs()).choose(rise, along).math("SIGN")
        on_y = rise.abs().max(along.abs()).named("On Y")
    with graph.section("Y, as imports and hair have it"):
        lead = on_y - on_z
        most_stand = mean(on_y.max(on_z) > LEANING) > _MOSTLY
        is_y_up = most_stand & (on_y > LEANING) & (lead + mean(lead) * _VOTE > 1e-3)
    with graph.section("Else Z, unless another axis is upright"):
        up = z
        for axis in (x, z):
            up = ((on_z < LEANING) & (axis.dot(UP).abs() > UPRIGHT)).choose(axis * axis.dot(UP).math("SIGN"), up)
        stored = graph.attribute(*UP_ATTRIBUTE)
        return (stored.length() > 0.5).choose(axis_in_world(graph, stored), is_y_up.choose(y, up))
