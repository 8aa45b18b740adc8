"""The steps of docs/walkthrough.md, through the operators and fields that it names. This runs inside Blender."""

from collections.abc import Iterator
from math import radians
from pathlib import Path
from typing import Any

import bpy

ops: Any = bpy.ops
PROPS = ("Pine", "Rock", "Tuft", "Fence")


def follow(target: Path) -> Iterator[str]:
    """Yields the name of each stage once it is done. The context must be a 3D Viewport's."""
    ops.object.select_all(action="SELECT")
    ops.object.delete()
    _make_hill()
    _make_road()
    _make_props()
    yield "props"

    _scatter("Pine", "Forest", count=110, avoid=3.0).spacing = 1.6
    yield "forest"

    _scatter("Tuft", "Grass", count=5000, avoid=0.2)
    _scatter("Rock", "Debris", count=60, avoid=1.5)
    _set_input("Offset", -0.1)
    yield "ground"

    select("Fence", "Road", "Hill")
    ops.quat_align.scatter_along("INVOKE_DEFAULT")
    row = _active().quat_align
    row.spacing, row.side = 2.0, -1.8
    yield "fence"

    select(*PROPS)
    ops.object.hide_view_set()
    ops.quat_align.export(filepath=str(target), objects="VISIBLE")
    yield "export"


def select(*names: str) -> None:
    """Click the first, and Shift-click the others."""
    ops.object.select_all(action="DESELECT")
    for name in names:
        bpy.data.objects[name].select_set(True)
    bpy.context.view_layer.objects.active = bpy.data.objects[names[-1]]


def _active() -> Any:
    return bpy.context.view_layer.objects.active


def _set_input(label: str, value: float) -> None:
    """Blend, Max Tilt and Offset are inputs of the scatter's modifier, which the sidebar shows as they are."""
    scatter = _active()
    modifier = scatter.modifiers[0]
    identifier = modifier.node_group.interface.items_tree[label].identifier
    if hasattr(modifier, "properties"):
        getattr(modifier.properties.inputs, identifier).value = value
    else:
        modifier[identifier] = value
    scatter.update_tag()


def _finish(name: str, colour: str) -> Any:
    """Name the active object, and give it a material of a hexadecimal sRGB colour."""
    obj, material = _active(), bpy.data.materials.new(name)
    linear = [((byte / 255 + 0.055) / 1.055) ** 2.4 for byte in bytes.fromhex(colour)]
    material.use_nodes = True
    shader: Any = material.node_tree.nodes["Principled BSDF"]
    shader.inputs["Base Color"].default_value = material.diffuse_color = (*linear, 1)
    obj.name = name
    obj.data.materials.append(material)
    return obj


def _make_hill() -> None:
    ops.mesh.primitive_grid_add(x_subdivisions=64, y_subdivisions=64, size=40)
    ops.object.shade_smooth()
    ops.object.modifier_add(type="DISPLACE")
    displace = _finish("Hill", "9DBD62").modifiers[0]
    displace.texture, displace.strength = bpy.data.textures.new("Texture", "CLOUDS"), 7
    displace.texture.noise_scale, displace.texture.noise_depth = 22, 0


def _make_road() -> None:
    ops.curve.primitive_bezier_curve_add(radius=19.4, location=(0.5, -8, 0))
    ops.object.mode_set(mode="EDIT")
    ops.curve.select_all(action="SELECT")
    ops.transform.tilt(value=radians(90))
    ops.object.mode_set(mode="OBJECT")
    ops.object.modifier_add(type="SHRINKWRAP")
    road = _finish("Road", "E6CB9C")
    road.data.resolution_u, road.data.extrude = 64, 1.2
    wrap = road.modifiers[0]
    wrap.wrap_method, wrap.use_project_z, wrap.use_negative_direction = "PROJECT", True, True
    wrap.wrap_mode, wrap.target, wrap.offset = "ABOVE_SURFACE", bpy.data.objects["Hill"], 0.08


def _make_props() -> None:
    ops.mesh.primitive_cylinder_add(vertices=6, radius=0.15, depth=1, location=(24, 0, 0.5))
    _finish("Trunk", "7A5638")
    ops.mesh.primitive_cone_add(vertices=7, radius1=1, depth=3.2, location=(24, 0, 2.4))
    _finish("Pine", "4C9159")
    select("Trunk", "Pine")
    ops.object.join()

    ops.mesh.primitive_ico_sphere_add(subdivisions=1, radius=0.5, location=(24, -3, 0))
    ops.transform.resize(value=(1, 0.75, 0.5))
    _finish("Rock", "BDBAB0")
    ops.mesh.primitive_cone_add(vertices=3, radius1=0.07, depth=0.35, location=(24, -5, 0))
    _finish("Tuft", "C8DE78")

    ops.mesh.primitive_cylinder_add(vertices=6, radius=0.09, depth=1.2, location=(24, -8, 0.6))
    _finish("Fence", "B07C4C")
    ops.mesh.primitive_cylinder_add(
        vertices=6, radius=0.06, depth=2.2, location=(24, -8, 0.9), rotation=(radians(90), 0, 0)
    )
    _active().data.materials.append(bpy.data.materials["Fence"])
    select(_active().name, "Fence")
    ops.object.join()


def _scatter(prop: str, preset: str, count: int, avoid: float) -> Any:
    select(prop, "Hill")
    ops.quat_align.scatter("INVOKE_DEFAULT")
    ops.quat_align.apply_preset(kind="SCATTER", name=preset)
    fields = _active().quat_align
    fields.count = count
    ops.quat_align.add_member(role="avoid", member="OBJECT/Road")
    fields.avoid_distance = avoid
    return fields
