"""Menu entries, which are also what F3 searches."""

import bpy
from bpy.types import Context, Menu

from .biomes.panels import QUAT_ALIGN_MT_biomes


class QUAT_ALIGN_MT_object(Menu):
    bl_label = "Quat Align"

    def draw(self, context: Context) -> None:
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("quat_align.align", icon="SNAP_NORMAL")
        self.layout.operator("quat_align.catch_up", icon="FILE_REFRESH")
        self.layout.operator("quat_align.aim", icon="TRACKER")
        self.layout.operator("quat_align.align_instances", icon="OUTLINER_OB_GROUP_INSTANCE")
        self.layout.separator()
        self.layout.operator("quat_align.bake", icon="ACTION")
        self.layout.operator("quat_align.clear_bake", icon="X")
        self.layout.separator()
        self.layout.operator("quat_align.check", icon="CHECKMARK")
        self.layout.operator("quat_align.fix", icon="TOOL_SETTINGS")
        self.layout.operator("quat_align.select_misplaced", icon="RESTRICT_SELECT_OFF")
        self.layout.operator("quat_align.mark_intended", icon="PINNED")
        self.layout.operator("quat_align.mark_intended", text="Clear Intended", icon="UNPINNED").intended = False
        self.layout.separator()
        self.layout.operator("quat_align.scatter", icon="OUTLINER_OB_POINTCLOUD")
        self.layout.operator("quat_align.scatter_along", icon="CURVE_PATH")
        self.layout.menu(QUAT_ALIGN_MT_biomes.__name__, icon="WORLD")
        self.layout.operator("quat_align.save_biome", text="Save Biome...", icon="FILE_TICK")
        self.layout.operator("quat_align.refresh", icon="FILE_REFRESH")
        self.layout.operator("quat_align.reseat", icon="TRIA_DOWN_BAR")
        self.layout.operator("quat_align.make_real", icon="DUPLICATE")
        self.layout.operator("quat_align.instances", icon="INFO")
        self.layout.operator("quat_align.export", text="Export...", icon="EXPORT")


def _draw_submenu(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu(QUAT_ALIGN_MT_object.__name__)


def _draw_add(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_REGION_WIN"
    menu.layout.operator("quat_align.scatter", icon="OUTLINER_OB_POINTCLOUD")
    menu.layout.operator("quat_align.scatter_along", icon="CURVE_PATH")
    menu.layout.menu(QUAT_ALIGN_MT_biomes.__name__, text="Biome", icon="WORLD")


def _draw_export(menu: Menu, context: Context) -> None:
    menu.layout.operator("quat_align.export", text="Quat Align (.glb, .usd, .fbx, .csv)")


classes = (QUAT_ALIGN_MT_object,)
_ENTRIES = (
    ("VIEW3D_MT_object", _draw_submenu),
    ("VIEW3D_MT_object_context_menu", _draw_submenu),
    ("VIEW3D_MT_add", _draw_add),
    ("TOPBAR_MT_file_export", _draw_export),
)


def register() -> None:
    for menu, draw in _ENTRIES:
        getattr(bpy.types, menu).append(draw)


def unregister() -> None:
    for menu, draw in _ENTRIES:
        getattr(bpy.types, menu).remove(draw)
