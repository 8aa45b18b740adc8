"""The point attributes of a scatter. They are part of the stored format."""

from .graph import Graph, Value

# Each column of `ScatterPoints`, `InstanceAttributes` and `BoundAttributes`: its name and type.
ATTRIBUTES = {
    "position": ("position", "FLOAT_VECTOR"),
    "normal": ("qa_normal", "FLOAT_VECTOR"),
    "key": ("qa_key", "INT"),
    "painted": ("qa_painted", "BOOLEAN"),
    "measured": ("qa_measured", "BOOLEAN"),
    "id": ("id", "INT"),
    "triangle": ("qa_triangle", "INT"),
    "yaw": ("qa_yaw", "FLOAT"),
    "prop": ("qa_prop", "INT"),
    "scale": ("qa_scale", "FLOAT"),
    "rotation": ("qa_rotation", "QUATERNION"),
    "base": ("qa_base", "FLOAT_VECTOR"),
    "limits": ("qa_limits", "FLOAT_VECTOR"),
    "shade": ("qa_shade", "FLOAT"),
    "written": ("qa_written", "FLOAT_VECTOR"),  # Its position, before any Edit Mode or Object > Apply.
}
BINDING = {
    "ground": ("qa_ground", "INT"),
    "vertices": ("qa_vertices", "FLOAT_VECTOR"),
    "weights": ("qa_weights", "FLOAT_VECTOR"),
    "edge_u": ("qa_edge_u", "FLOAT_VECTOR"),
    "edge_v": ("qa_edge_v", "FLOAT_VECTOR"),
    "anchors": ("qa_anchors", "FLOAT_VECTOR"),
    "anchor_weights": ("qa_anchor_weights", "FLOAT_VECTOR"),
    "flat_face": ("qa_flat_face", "INT"),
}
# The columns of `PanelEnds`, which only a joined row has, and what its follower needs to carry each end.
ENDS = {column: (f"qa_{column}", "FLOAT_VECTOR") for column in ("start", "end", "fit", "widths")}
END_BINDING = {
    f"{end}_{column}": (f"qa_{end}_{column}", data_type)
    for end in ("start", "end")
    for column, (_, data_type) in {"normal": ATTRIBUTES["normal"], **BINDING}.items()
}
BEND_YAW = ("qa_bend_yaw", "FLOAT")
FOLLOWER_ONLY = BINDING | END_BINDING | {"bend": BEND_YAW}
ATTRIBUTES |= ENDS | FOLLOWER_ONLY
WAY_OUT = ("qa_way_out", "FLOAT_VECTOR")  # What a follower adds: the line along which each instance sinks.
TINT = ("qa_tint", "FLOAT_COLOR")  # What materials read.
TRANSFORM = ("qa_transform", "FLOAT4X4")  # What a converted scatter has in place of most of those.


def stored(graph: Graph, column: str) -> Value:
    return graph.attribute(*ATTRIBUTES[column])
