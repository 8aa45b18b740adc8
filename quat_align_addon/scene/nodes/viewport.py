"""The nodes that keep a scatter light in the viewport: a share of it, proxies, and camera culling."""

from typing import Literal

from bpy.types import Object

from .attributes import stored
from .graph import Graph, Value, drive, shared_group

CullingCamera = Object | Literal["ACTIVE"] | None

# The places of these among the choices of `proxy`.
_HULL = 1
_BOX = 2
_POINT = 3
_DOT_SIZE = 0.1
_PANORAMA = 2  # Among the types of camera.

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


def shown_points(graph: Graph, points: Value, to_world: Value | None, reach: float, camera: CullingCamera) -> Value:
    with graph.section("Show a share"):
        points = graph.group(share(), points, graph["Display"])
    if camera is None:
        return points
    with graph.section("Leave out what the camera cannot see"):
        chosen = camera if isinstance(camera, Object) else None
        info = graph.node("GeometryNodeObjectInfo", chosen or graph.node("GeometryNodeInputActiveCamera"))
        position = graph.node("GeometryNodeInputPosition")
        position = to_world.moves(position) if to_world else position
        limits = graph["Camera Margin"], graph.group(farthest(), graph["Camera Distance"], graph["Camera Falloff"])
        is_unseen = graph.group(out_of_view(), info["Transform"], position, stored(graph, "scale") * reach, *limits)
        sockets = is_unseen.socket.node.inputs
        for name, path in _LENS.items():
            fallback = _PANORAMA if name == "Type" else 0.0  # Any object can be the scene's camera.
            drive(sockets[name], "value", fallback, value=(chosen, path if chosen else f"camera.{path}"))
        frame = {"x": "resolution_x", "y": "resolution_y", "px": "pixel_aspect_x", "py": "pixel_aspect_y"}
        drive(
            sockets["Aspect"],
            "x * px / max(y * py, 1)",
            1.0,
            **{name: (None, f"render.{path}") for name, path in frame.items()},
        )
        culled = graph.node("GeometryNodeDeleteGeometry", points, is_unseen)
        exists = (info["Scale"].length() > 0.0).named("There is a camera")
        return (exists & (graph.node("GeometryNodeIsViewport") | graph["Cull Render"])).choose(culled, points)


@shared_group(
    "Quat Align Share", {"Points": "Geometry", "Display": "Float"}, {"Points": "Geometry"}, ships_in="scatter"
)
def share(graph: Graph) -> Value:
    """In the viewport, only a share of the points."""
    chance = graph.node("FunctionNodeRandomValue", inputs={"ID": graph.node("GeometryNodeInputID")})
    thinned = graph.node("GeometryNodeDeleteGeometry", graph["Points"], ~(chance < graph["Display"]))
    return (graph.node("GeometryNodeIsViewport") & (graph["Display"] < 1.0)).choose(thinned, graph["Points"])


@shared_group(
    "Quat Align Farthest", {"Distance": "Float", "Falloff": "Float"}, {"Distance": "Float"}, ships_in="culling"
)
def farthest(graph: Graph) -> Value:
    """The distance at which each instance goes, which is its own for good, so that none flickers."""
    chance = graph.node("FunctionNodeRandomValue", inputs={"ID": graph.node("GeometryNodeInputID"), "Seed": 1})
    falloff = graph["Falloff"].min(graph["Distance"])
    return (falloff > 0.0).choose((graph["Distance"] - falloff * chance).max(1e-6), graph["Distance"])


@shared_group(
    "Quat Align Out of View",
    {
        "Camera": "Matrix",
        "Position": "Vector",
        **dict.fromkeys(("Radius", "Margin", "Distance", "Aspect", *_LENS), "Float"),
    },
    {"Out of View": "Bool"},
    ships_in="culling",
)
def out_of_view(graph: Graph) -> Value:
    """Whether a ball is wholly outside the camera's frame, or has its centre too far away."""
    with graph.section("The camera's space. Blender drops the lengths of its axes, but not their mirror or shear"):
        matrix = graph["Camera"]
        axes = [matrix.turns(axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
        lengths = graph.vector(*(axis.length() for axis in axes))
        seen_at = (graph.node("FunctionNodeCombineTransform", None, None, lengths) @ matrix.inverse()).moves(
            graph["Position"]
        )
        volume = axes[0].unit().cross(axes[1].unit()).dot(axes[2].unit())
        skew = (-volume * volume + 1).max(0.0).math("SQRT")
        radius = (graph["Radius"] / (-skew + 1).math("SQRT")).named("Radius, as shear stretches it")
    with graph.section("The frame, one unit from the lens"):
        aspect = graph["Aspect"]
        fit = graph["Sensor Fit"]
        is_flat = graph["Type"].equals(1)
        sensor = fit.equals(2).choose(graph["Sensor Height"], graph["Sensor Width"])
        size = is_flat.choose(graph["Orthographic Scale"], sensor / graph["Focal Length"]).named("Fitted side")
        fits_width = fit.equals(1) | (fit.equals(0) & (aspect > 1.0))
        halves = [
            side * (graph["Margin"] + 1) / 2
            for side in (fits_width.choose(size, size * aspect), fits_width.choose(size / aspect, size))
        ]
    with graph.section("Past a side of it"):
        x, y, z = seen_at.xyz()
        depth = is_flat.choose(1.0, -z).named("Spread")
        is_outside = z > radius
        for across, half, shift in zip((x, y), halves, (graph["Shift X"], graph["Shift Y"]), strict=True):
            slant = is_flat.choose(1.0, graph.vector(half + (shift * size).abs(), 1, 0).length())
            is_outside |= (across - shift * size * depth).abs() > half * depth + radius * slant
    with graph.section("A panorama has no sides"):
        distance = graph["Position"].math("DISTANCE", graph["Camera"].moves((0, 0, 0)))
        is_far = (graph["Distance"] > 0.0) & (distance > graph["Distance"])
        return (is_outside & (graph["Type"] < _PANORAMA)) | is_far


def proxied(graph: Graph, prop: Value) -> Value:
    return graph.group(proxy(), prop, graph["Proxy"])


@shared_group("Quat Align Proxy", {"Prop": "Geometry", "Proxy": "Int"}, {"Prop": "Geometry"}, ships_in="scatter")
def proxy(graph: Graph) -> Value:
    """In the viewport, one instance of a prop's hull or box in its place."""
    with graph.section("The whole prop as one mesh"):
        whole = graph.node("GeometryNodeRealizeInstances", graph["Prop"])
        kind = graph["Proxy"]
        shape = kind.equals(_BOX).choose(
            graph.node("GeometryNodeBoundBox", whole), graph.node("GeometryNodeConvexHull", whole)
        )
    with graph.section("Never in a render"):
        is_wanted = graph.node("GeometryNodeIsViewport") & (kind.equals(_HULL) | kind.equals(_BOX))
        shown = is_wanted.choose(graph.node("GeometryNodeGeometryToInstance", shape), graph["Prop"])
    with graph.section("A prop that was removed from the file keeps its place in the list"):
        count = graph.node("GeometryNodeAttributeDomainSize", shown, component="INSTANCES")["Instance Count"]
        return (count > 0.0).choose(shown, graph.node("GeometryNodeGeometryToInstance", shown))


@shared_group(
    "Quat Align Dots",
    {"Instances": "Geometry", "Points": "Geometry", "Size": "Float", "Proxy": "Int"},
    {"Geometry": "Geometry"},
    ships_in="scatter",
)
def dots(graph: Graph) -> Value:
    """In the viewport, a dot in place of each instance if the proxy is Point."""
    radius = stored(graph, "scale") * graph["Size"]
    cloud = graph.node("GeometryNodeMeshToPoints", graph["Points"], inputs={"Radius": radius})
    return (graph.node("GeometryNodeIsViewport") & graph["Proxy"].equals(_POINT)).choose(cloud, graph["Instances"])


def or_dots(graph: Graph, instances: Value, points: Value, reach: float) -> Value:
    return graph.group(dots(), instances, points, _DOT_SIZE * reach, graph["Proxy"])
