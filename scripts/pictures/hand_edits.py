"""Sets up the screenshot of the Edit Instances tool. This runs inside Blender."""

import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import window as w
from pictures.folding import open_only
from pictures.installed import addon
from pictures.request import shoot


def steps() -> w.Steps:
    api = addon("api")
    models = addon("cli.demo.models")
    bpy.data.batch_remove(list(bpy.data.objects))
    y, x = np.mgrid[:60, :60] / 25
    terrain = models.terrain(1.5 * models.noise(x, y, seed=0, octaves=3), 0.5)
    pine = models.pine()
    terrain.data.materials.append(models.material("Grass", (0.2, 0.3, 0.06)))
    pine.location.x = 200
    forest = api.scatter(terrain, pine, count=40, spacing=3, blend=0.15, scale=(0.8, 1.3))
    with w.in_viewport():
        bpy.ops.screen.screen_full_area()
    yield from w.settle()
    overlay: Any = w.area().spaces.active.overlay
    overlay.show_floor = overlay.show_cursor = overlay.show_axis_x = overlay.show_axis_y = False
    shading: Any = w.area().spaces.active.shading
    shading.background_type = "VIEWPORT"
    shading.background_color = (0.42, 0.56, 0.72)
    shading.studio_light = "paint.sl"
    shading.show_specular_highlight = False
    yield from open_only("Scatter", "Edit")
    yield from w.look_at((1.5, -3, 0.5), 19, pitch=1.2)
    yield from w.use_tool("quat_align.edit_tool")
    feet = api.instances(forest).matrices[:, :3, 3]
    one, other = feet[np.argsort(np.linalg.norm(feet - (0, -6, 0), axis=1))[:2]] + np.array([0, 0, 1.2])
    yield from w.drag(one, one + np.array([0.5, -0.5, 0]))
    yield from w.tap("LEFTMOUSE", w.pixel_of(other), shift=True)
    yield from shoot(Path(sys.argv[-1]), "edit_instances", with_status_bar=True)


w.play(steps)
