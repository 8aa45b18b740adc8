"""The nodes that stretch each panel of a joined row between its joints, and let those follow the terrain."""

from ...core.settings import OFFSET
from .attributes import ATTRIBUTES, BINDING, END_BINDING, stored
from .graph import Graph, Input, Value, shared_group
from .turns import UP

_PART = ("qa_part", "INT")  # 0 for a panel's own point, 1 for its start and 2 for its end.
_PARTS = {1: "start", 2: "end"}
_STEEPEST = 0.2  # The least rise of a normal that counts, so that a wall sinks nothing out of sight.


@shared_group(
    "Quat Align Panel",
    {"Yaw": "Float", "Is Stepped": "Bool", "Is Tilted": "Bool", "Offset": OFFSET},
    {"Matrix": "Matrix"},
    ships_in="panel",
)
def panel(graph: Graph) -> Value:
    """The matrix that takes a panel from joint to joint, or stands a post on one."""
    with graph.section("Its ends, sunk until no foot hangs"):
        start_depth, end_depth, span = stored(graph, "fit").named("Depths, own length").xyz()
        start = stored(graph, "start") - graph.vector(0, 0, start_depth)
        end = stored(graph, "end") - graph.vector(0, 0, end_depth)
        is_panel = (span > 0.0).named("Is a panel")
    with graph.section("Posts and stepped panels are level with their lower end"):
        x, y, z = ((start + end) * 0.5).xyz()
        run_x, run_y, rise = (start - end).xyz()
        is_level = graph["Is Stepped"] | ~is_panel
        middle = graph.vector(x, y, z - is_level.choose(rise.abs() / 2, 0.0) + graph["Offset"])
        chord = graph.vector(run_x, run_y, is_level.choose(0.0, rise))
    with graph.section("Its axes. The front is -Y"):
        scale = stored(graph, "scale")
        spin = graph.node("FunctionNodeAxisAngleToRotation", UP, graph["Yaw"])
        back = is_panel.choose(chord.math("DIVIDE", span), spin.turn((0, 1, 0)) * scale)
        across = back.cross(UP).unit()
        up = graph["Is Tilted"].choose(across.cross(back).unit(), UP)
        x = across * scale
        z = up * scale
        return graph.node("FunctionNodeCombineMatrix", *x.xyz(), 0, *back.xyz(), 0, *z.xyz(), 0, *middle.xyz(), 1)


@shared_group("Quat Align Add Ends", {"Points": "Geometry"}, {"Points": "Geometry"}, ships_in="panel_ends")
def with_ends(graph: Graph) -> Value:
    """Add a point for each end of each panel, to follow the terrain like any other."""
    parts = [graph["Points"]]
    for number, end in _PARTS.items():
        with graph.section(f"Its {end}"):
            points = graph.store(graph["Points"], *_PART, number)
            values: dict[str, Input] = {column: stored(graph, f"{end}_{column}") for column in ("normal", *BINDING)}
            reach = stored(graph, "widths").xyz()[number - 1]
            values |= {"position": stored(graph, end), "limits": graph.vector(0, 0, reach), "yaw": 0.0}
            for column, value in values.items():
                points = graph.store(points, *ATTRIBUTES[column], value)
            parts.append(points)
    return graph.join(parts)


@shared_group("Quat Align Gather Ends", {"Points": "Geometry"}, {"Points": "Geometry"}, ships_in="panel_ends")
def with_ends_gathered(graph: Graph) -> Value:
    """Give each panel the places that its ends have gone to, and drop their points."""

    def total(value: Value) -> Value:
        summed = graph.node("GeometryNodeAccumulateField", value, stored(graph, "id"), data_type=value.data_type)
        return summed["Total"]

    def gradient(normal: Value) -> Value:
        return (normal * (1.0, 1.0, 0.0)).math("DIVIDE", normal.xyz()[2].max(_STEEPEST))

    part = graph.attribute(*_PART)
    fields = {}
    deeper = []
    for number, end in _PARTS.items():
        with graph.section(f"Its {end}, and how much farther the ground may now fall under its foot"):
            is_it = part.equals(number)
            fields[end] = total(graph.node("GeometryNodeInputPosition") * is_it)
            swivel = graph.node("FunctionNodeAxisAngleToRotation", UP, stored(graph, "yaw"))
            before = swivel.turn(gradient(stored(graph, f"{end}_normal")))
            change = (gradient(stored(graph, "normal")) - before).length()
            deeper.append((change * stored(graph, "limits").xyz()[2] + stored(graph, "base").xyz()[2]) * is_it)
    with graph.section("A panel goes if either end has lost its ground"):
        fields["fit"] = stored(graph, "fit") + total(graph.vector(deeper[0], deeper[1], 0))
        is_whole = total(part.math("ADD", 1.0)) > 5.5
        points = graph.capture(graph["Points"], {**fields, "kept": is_whole & part.equals(0)}, "POINT")
        known = points
        for column in fields:
            points = graph.store(points, *ATTRIBUTES[column], known[column])
        points = graph.node("GeometryNodeDeleteGeometry", points, ~known["kept"])
        return graph.without(points, (_PART[0], *(name for name, _ in END_BINDING.values())))
