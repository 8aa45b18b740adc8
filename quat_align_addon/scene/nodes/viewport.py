"""The nodes that keep a scatter light in the viewport: a share of it, proxies, and camera culling."""

from bpy.types import Object

from .attributes import stored
from .graph import Graph, Value, drive, shared_group

_HULL, _BOX, _POINT = 1, 2, 3  # The places of these among the choices of `proxy`.
_DOT_SIZE = 0.1

# Each input of the culling group, and the path of the setting that drives it from the camera object or the scene.
_LENS = {
    "Type": "data.type",
    "Focal Length": "data.lens",
    "Orthographic Scale": "data.ortho_scale",
    "Sensor Fit": "data.sensor_fit",
    "Sensor Width": "data.sensor_width",
    "Sensor Height": "data.sensor_height",
    "Shift X": "data.shift_x",
    "Shift Y": "data.shift_y",
}


def shown_points(graph: Graph, points: Value, to_world: Value | None, reach: float, camera: Object | None) -> Value:
    with graph.section("Show a share"):
        in_viewport = graph.node("GeometryNodeIsViewport")
        chance = graph.node("FunctionNodeRandomValue", inputs={"ID": graph.node("GeometryNodeInputID")})
        thinned = graph.node("GeometryNodeDeleteGeometry", points, ~(chance < graph["Display"]))
        points = (in_viewport & (graph["Display"] < 1.0)).choose(thinned, points)
    if camera is None:
        return points
    with graph.section("Leave out what the camera cannot see"):
        info, position = graph.node("GeometryNodeObjectInfo", camera), graph.node("GeometryNodeInputPosition")
        to_camera = graph.node("FunctionNodeCombineTransform", info["Location"], info["Rotation"]).inverse()
        seen_at = (to_camera @ to_world if to_world else to_camera).moves(position)
        limits = graph["Camera Margin"], graph["Camera Distance"]
        is_unseen = graph.group(out_of_view(), seen_at, stored(graph, "scale") * reach, *limits)
        sockets = is_unseen.socket.node.inputs
        for name, path in _LENS.items():
            drive(sockets[name], "value", value=(camera, path))
        frame = {"x": "resolution_x", "y": "resolution_y", "px": "pixel_aspect_x", "py": "pixel_aspect_y"}
        drive(
            sockets["Aspect"],
            "x * px / max(y * py, 1)",
            **{name: (None, f"render.{path}") for name, path in frame.items()},
        )
        culled = graph.node("GeometryNodeDeleteGeometry", points, is_unseen)
        return (in_viewport | graph["Cull Render"]).choose(culled, points)


@shared_group(
    "Quat Align Out of View",
    {"Position": "Vector", **dict.fromkeys(("Radius", "Margin", "Distance", "Aspect", *_LENS), "Float")},
    {"Out of View": "Bool"},
)
def out_of_view(graph: Graph) -> Value:
    """Whether a ball, in the camera's space, is wholly outside its frame or has its centre too far away."""
    with graph.section("The frame, one unit from the lens"):
        aspect, fit, is_flat = graph["Aspect"], graph["Sensor Fit"], graph["Type"].equals(1)
        sensor = fit.equals(2).choose(graph["Sensor Height"], graph["Sensor Width"])
        size = is_flat.choose(graph["Orthographic Scale"], sensor / graph["Focal Length"]).named("Fitted side")
        fits_width = fit.equals(1) | (fit.equals(0) & (aspect > 1.0))
        halves = [
            side * (graph["Margin"] + 1) / 2
            for side in (fits_width.choose(size, size * aspect), fits_width.choose(size / aspect, size))
        ]
    with graph.section("Past a side of it"):
        x, y, z = graph["Position"].xyz()
        depth, radius = is_flat.choose(1.0, -z).named("Spread"), graph["Radius"]
        is_outside = z > radius
        for across, half, shift in zip((x, y), halves, (graph["Shift X"], graph["Shift Y"]), strict=True):
            slant = is_flat.choose(1.0, graph.vector(half + (shift * size).abs(), 1, 0).length())
            is_outside |= (across - shift * size * depth).abs() > half * depth + radius * slant
    with graph.section("A panorama has no sides"):
        is_far = (graph["Distance"] > 0.0) & (graph["Position"].length() > graph["Distance"])
        return (is_outside & (graph["Type"] < 1.5)) | is_far


def proxied(graph: Graph, prop: Value) -> Value:
    return graph.group(proxy(), prop, graph["Proxy"])


@shared_group("Quat Align Proxy", {"Prop": "Geometry", "Proxy": "Int"}, {"Prop": "Geometry"})
def proxy(graph: Graph) -> Value:
    """In the viewport, one instance of a prop's hull or box in its place."""
    with graph.section("The whole prop as one mesh"):
        whole, kind = graph.node("GeometryNodeRealizeInstances", graph["Prop"]), graph["Proxy"]
        shape = kind.equals(_BOX).choose(
            graph.node("GeometryNodeBoundBox", whole), graph.node("GeometryNodeConvexHull", whole)
        )
    with graph.section("Never in a render"):
        is_wanted = graph.node("GeometryNodeIsViewport") & (kind.equals(_HULL) | kind.equals(_BOX))
        return is_wanted.choose(graph.node("GeometryNodeGeometryToInstance", shape), graph["Prop"])


def or_dots(graph: Graph, instances: Value, points: Value, reach: float) -> Value:
    dots = graph.node(
        "GeometryNodeMeshToPoints", points, inputs={"Radius": stored(graph, "scale") * (_DOT_SIZE * reach)}
    )
    return (graph.node("GeometryNodeIsViewport") & graph["Proxy"].equals(_POINT)).choose(dots, instances)
