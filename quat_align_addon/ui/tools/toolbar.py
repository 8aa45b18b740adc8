"""The toolbar's Place, Scatter Brush and Edit Instances. Their keys work only while they are the active tool."""

from typing import Any

import bpy
from bpy.types import Context, UILayout, WorkSpaceTool

from ..properties import sidebar
from ..scatter.fields import active_scatter
from .brush_ring import draw_ring
from .drag import abandon_drags, draw_keys
from .edit_instances import MODES
from .picks import KEYS, TOOL

_RADIUS = "scene.quat_align.brush.radius"
_RADIUS_STEP = 0.9


def _binding(operator: str, key: str, value: str, properties: dict[str, Any] | None = None, **held: bool) -> Any:
    return operator, {"type": key, "value": value, **held}, {"properties": list((properties or {}).items())}


class PlaceTool(WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_idname = "quat_align.place_tool"
    bl_label = "Place"
    bl_description = (
        "Drag a prop across any surface, or with Alt a linked duplicate. The wheel spins it, and S scales it"
    )
    bl_icon = "ops.transform.shrink_fatten"
    # Blender takes the press of a second quick drag for a double click, and never calls that a drag.
    bl_keymap = tuple(
        _binding("quat_align.place", "LEFTMOUSE", value, {"pick": True, "duplicate": alt}, alt=alt)
        for value in ("CLICK_DRAG", "DOUBLE_CLICK")
        for alt in (False, True)
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: WorkSpaceTool) -> None:
        for name in ("blend", "contact", "offset", "keep_arrangement"):
            layout.prop(sidebar(context).shown, name)


class BrushTool(WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_idname = "quat_align.brush_tool"
    bl_label = "Scatter Brush"
    bl_description = (
        "Paint instances into the active scatter. Hold Ctrl to erase. F sets the radius, Shift F the amount"
    )
    bl_icon = "brush.particle.add"
    bl_cursor = "PAINT_CROSS"
    bl_keymap = (
        _binding("quat_align.brush", "LEFTMOUSE", "PRESS"),
        _binding("quat_align.brush", "LEFTMOUSE", "PRESS", {"erase": True}, ctrl=True),
        _binding("quat_align.brush_size", "F", "PRESS", {"setting": "radius"}),
        _binding("quat_align.brush_size", "F", "PRESS", {"setting": "amount"}, shift=True),
        *(
            _binding("wm.context_scale_float", key, "PRESS", {"data_path": _RADIUS, "value": factor}, repeat=True)
            for key, factor in (("LEFT_BRACKET", _RADIUS_STEP), ("RIGHT_BRACKET", 1 / _RADIUS_STEP))
        ),
        *(_binding("quat_align.brush_hover", key, "ANY", any=True) for key in ("LEFT_CTRL", "RIGHT_CTRL", "MOUSEMOVE")),
    )
    draw_cursor = staticmethod(draw_ring)

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: WorkSpaceTool) -> None:
        stroke = tool.operator_properties("quat_align.brush")
        for name in ("radius", "amount"):
            row = layout.row(align=True)
            row.prop(sidebar(context).brush, name)
            row.prop(stroke, f"pressure_{name}", text="", icon="STYLUS_PRESSURE")
        layout.label(text="Ctrl-drag erases" if active_scatter(context) else "Make a scatter active", icon="INFO")


class EditTool(WorkSpaceTool):
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_idname = TOOL
    bl_label = "Edit Instances"
    bl_description = (
        "Click an instance of a scatter to pick it, and drag to move it. R spins, S scales, P swaps its prop, X removes"
    )
    bl_icon = "ops.generic.select"
    bl_keymap = (
        _binding("quat_align.pick_instance", "LEFTMOUSE", "PRESS"),
        _binding("quat_align.pick_instance", "LEFTMOUSE", "PRESS", {"extend": True}, shift=True),
        *(_binding("quat_align.transform_instances", key, "PRESS", {"mode": mode}) for key, mode in MODES.items()),
        _binding("quat_align.swap_instances", "P", "PRESS"),
        *(_binding("quat_align.remove_instances", key, "PRESS") for key in ("X", "DEL")),
    )

    @staticmethod
    def draw_settings(context: Context, layout: UILayout, tool: WorkSpaceTool) -> None:
        draw_keys(layout, KEYS)


_TOOLS = (PlaceTool, BrushTool, EditTool)


def register() -> None:
    for tool in _TOOLS:
        bpy.utils.register_tool(tool, separator=tool is PlaceTool)


def unregister() -> None:
    abandon_drags()
    _put_tools_down()
    for tool in reversed(_TOOLS):
        bpy.utils.unregister_tool(tool)


def _put_tools_down() -> None:
    """Blender would go on drawing the ring of a tool that no longer exists."""
    for window in bpy.context.window_manager.windows:
        active = window.workspace.tools.from_space_view3d_mode("OBJECT")
        area = next((area for area in window.screen.areas if area.type == "VIEW_3D"), None)
        if active and area and active.idname.startswith("quat_align.") and bpy.context.mode == "OBJECT":
            with bpy.context.temp_override(window=window, area=area):
                bpy.ops.wm.tool_set_by_id(name="builtin.select_box")
