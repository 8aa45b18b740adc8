import addon_utils
import bpy
from bl_ui.space_toolsystem_toolbar import VIEW3D_PT_tools_active

NAME = "bl_ext.user_default.quat_align_addon"


def traces():
    names = [*dir(bpy.types), *bpy.types.Scene.bl_rna.properties.keys(), *bpy.types.Object.bl_rna.properties.keys()]
    for menu in (getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith("VIEW3D_MT")):
        names += [draw.__module__ for draw in getattr(menu.draw, "_draw_funcs", ())]
    for handlers in bpy.app.handlers:
        names += [handler.__module__ for handler in handlers] if isinstance(handlers, list) else []
    names += map(repr, VIEW3D_PT_tools_active._tools["OBJECT"])
    return [name for name in names if "quat_align" in name.lower()]


installed = traces()
assert "QUAT_ALIGN_OT_align" in installed
for _ in range(2):
    assert not addon_utils._extensions_warnings_get().get(NAME)
    bpy.ops.preferences.addon_disable(module=NAME)
    assert traces() == []
    bpy.ops.preferences.addon_enable(module=NAME)
    assert len(traces()) == len(installed)
print("ALL CHECKED")
