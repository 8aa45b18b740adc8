"""The steps of docs/walkthrough.md, through the operators and fields that it names. This runs inside Blender."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial
from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import window as w
from pictures.installed import addon

ops: Any = bpy.ops
CRATES = {"Crate": (1, (-5, 0, 2.5)), "Crate.001": (0.6, (-5, 0, 4)), "Crate.002": (1, (-7, 0, 0))}  # Size, place.
GATE_NEAR = (-5, -3, 0)
TREE_TO = (1, 4, 0)
_SKY = (0, 500, 500)  # With no graphics card, a view of the meadow takes seconds to draw.
# The page tells of these, and a step may give no others.
MENTIONED = {"check": ["Warning: Checked 3 objects: 2 floating, 1 buried"]}


def follow(target: Path, after: Callable[[str], w.Steps]) -> w.Steps:
    """Plays `after` with the name of each step once it is done, and stops at a warning that the page does not give."""
    steps: dict[str, Callable[[], None]] = {
        "props": _make_scene,
        "check": _check,
        "fix": ops.quat_align.fix,
        "align": partial(ops.quat_align.align, "INVOKE_DEFAULT"),
        "fence": _lay_fence,
        "gate": _hang_gate,
        "biome": _grow_meadow,
        "tree": _move_tree,
        "wind": _raise_wind,
        "export": partial(ops.quat_align.export, filepath=str(target), target="WEB", source_props=False),
    }
    for name, step in steps.items():
        yield from w.look_at(_SKY, 1)
        said = _warnings_of(step) + list(_sidebar_warnings())
        yield from w.settle(1)
        while addon("ui.watch.timer").is_waiting(addon("ui.watch.upkeep").look_at_changes):
            yield
        said += _sidebar_warnings()
        assert said == MENTIONED.get(name, []), f'the step "{name}" says {said}'
        yield from after(name)


def _warnings_of(step: Callable[[], None]) -> list[str]:
    """Blender prints the reports of an operator that a script calls."""
    with w.in_viewport(), redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("error", addon("api").QuatAlignWarning)
        step()
    return [line for line in printed.getvalue().splitlines() if line.startswith(("Warning", "Error"))]


def _sidebar_warnings() -> Iterator[str]:
    for scatter in addon("ui.scatter.scene_index").listed_scatters():
        yield from (f"{scatter.name}: {text}" for text in addon("ui.scatter.status").warnings_of(scatter))


def select(*names: str) -> None:
    """Click the first, and Shift-click the others."""
    ops.object.select_all(action="DESELECT")
    for name in names:
        bpy.data.objects[name].select_set(True)
    bpy.context.view_layer.objects.active = bpy.data.objects[names[-1]]


def _active() -> Any:
    return bpy.context.view_layer.objects.active


def _finish(name: str, colour: str) -> Any:
    """Name the active object, and give it a material of a hexadecimal sRGB colour."""
    obj = _active()
    material = bpy.data.materials.new(name)
    linear = [((byte / 255 + 0.055) / 1.055) ** 2.4 for byte in bytes.fromhex(colour)]
    material.use_nodes = True
    shader: Any = material.node_tree.nodes["Principled BSDF"]
    shader.inputs["Base Color"].default_value = material.diffuse_color = (*linear, 1)
    obj.name = name
    obj.data.materials.append(material)
    return obj


def _make_scene() -> None:
    ops.object.select_all(action="SELECT")
    ops.object.delete()
    _make_hill()
    _make_road()
    _make_props()


def _make_hill() -> None:
    ops.mesh.primitive_grid_add(x_subdivisions=48, y_subdivisions=48, size=28)
    ops.object.shade_smooth()
    ops.object.modifier_add(type="DISPLACE")
    displace = _finish("Hill", "708F3A").modifiers[0]
    displace.texture = bpy.data.textures.new("Texture", "CLOUDS")
    displace.strength = 5
    displace.texture.noise_scale = 16
    displace.texture.noise_depth = 0


def _make_road() -> None:
    ops.curve.primitive_bezier_curve_add(radius=12, location=(0, -7, 0))
    ops.object.mode_set(mode="EDIT")
    ops.curve.select_all(action="SELECT")
    ops.transform.tilt(value=radians(90))
    ops.object.mode_set(mode="OBJECT")
    ops.object.modifier_add(type="SHRINKWRAP")
    road = _finish("Road", "E6CB9C")
    road.data.resolution_u = 64
    road.data.extrude = 1
    wrap = road.modifiers[0]
    wrap.wrap_method = "PROJECT"
    wrap.use_project_z = True
    wrap.use_negative_direction = True
    wrap.wrap_mode = "ABOVE_SURFACE"
    wrap.target = bpy.data.objects["Hill"]
    wrap.offset = 0.08


def _make_props() -> None:
    for name, colour, across, up, y in (("Panel", "B07C4C", 1, 3, -6), ("Gate", "F2EEE4", 8, 1, -3)):
        ops.mesh.primitive_grid_add(
            x_subdivisions=across, y_subdivisions=up, location=(17, y, 0), rotation=(radians(90), 0, 0)
        )
        ops.transform.resize(value=(1, 1, 0.5))
        ops.object.modifier_add(type="WIREFRAME")
        _finish(name, colour).modifiers[0].thickness = 0.14
    ops.mesh.primitive_cylinder_add(radius=0.1, depth=1.3, location=(17, -9, 0))
    _finish("Post", "B07C4C")
    for name, (size, location) in CRATES.items():
        ops.mesh.primitive_cube_add(size=size, location=location)
        _finish(name, "C99A5B")


def _check() -> None:
    select(*CRATES)
    ops.quat_align.check("INVOKE_DEFAULT")


def _lay_fence() -> None:
    select("Panel", "Post", "Road", "Hill")
    ops.quat_align.scatter_along("INVOKE_DEFAULT")
    _active().quat_align.side = -1.5


def _pick(scatter: str, near: tuple[float, ...], prop: str = "") -> Any:
    """Click the nearest instance with Edit Instances, and return where it stands."""
    obj = bpy.data.objects[scatter]
    found = addon("api").instances(obj)
    rows = [row for row, index in enumerate(found.index) if prop in ("", found.objects[index].name)]
    row = min(rows, key=lambda row: np.linalg.norm(found.matrices[row, :2, 3] - near[:2]))
    ops.wm.tool_set_by_id(name="quat_align.edit_tool")
    ops.object.select_all(action="DESELECT")
    bpy.context.view_layer.objects.active = obj
    addon("ui.tools.picks").set_picked(bpy.context, [addon("scene.scatter.picking").Picked(obj, int(found.ids[row]))])
    return found.matrices[row, :3, 3]


def _hang_gate() -> None:
    ops.quat_align.add_member(role="props", member="OBJECT/Gate")
    _active().quat_align.weights[1] = 0
    _pick("Panel Row", GATE_NEAR, "Panel")
    ops.quat_align.swap_instances()


def _grow_meadow() -> None:
    ops.wm.tool_set_by_id(name="builtin.select_box")
    select("Road", "Panel Row", *CRATES, "Hill")
    ops.quat_align.apply_biome("INVOKE_DEFAULT", biome="Meadow")


def _move_tree() -> None:
    """What a drag does, without the mouse."""
    shift = (TREE_TO - _pick("Lone Trees", TREE_TO)) * (1, 1, 0)
    editor = addon("scene.scatter.group_edits").GroupEditor(addon("ui.tools.picks").picked_ids(bpy.context))
    assert editor.transform(shift, twist=0, factor=1)
    editor.finish()


def _raise_wind() -> None:
    """Wind is an input of the scatter's modifier, which the sidebar shows as it is."""
    ops.wm.tool_set_by_id(name="builtin.select_box")
    select("Tall Grass")
    addon("scene.compat").set_input(_active().modifiers[0], "Wind", radians(10))
