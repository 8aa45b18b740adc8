"""While an animation renders, all that needs temporary data refuses, and no frame shows a trace of it."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from bl_ext.user_default.quat_align_addon import api

import heaps as h
import scenes as s
import window as w

FRAMES = 25


def refusal(work):
    before = s.data_blocks()
    try:
        work()
    except ValueError as error:
        assert s.data_blocks() == before
        return str(error)
    return "it went ahead"


def steps():
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    scene, folder = bpy.context.scene, Path(tempfile.mkdtemp())
    ground = s.ramp(at=(0, 0, -3))
    scatter = api.scatter(ground, s.box(at=(500, 0, 0)), count=30)
    hidden = s.box("Hidden", at=(600, 0, 0), hide_viewport=True)
    bricks, far = h.dropped(h.bricks(), 4, seed=1), s.ramp(at=(300, 0, 0))
    crate = s.box(at=(300, 0, 5))
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_percentage, scene.frame_end, scene.render.filepath = 2, FRAMES, f"{folder}/"
    view = bpy.context.preferences.view
    shown_in, view.render_display_type = view.render_display_type, "NONE"
    with w.in_viewport():
        bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
    view.render_display_type = shown_in
    while not any(folder.iterdir()):
        yield

    spots = s.spot_set(scatter)
    refusals = [
        refusal(lambda: api.export(folder / "level.glb")),
        refusal(lambda: api.save_biome(folder / "wood.blend", scatter)),
        refusal(lambda: api.apply_biome("Meadow", ground)),
        refusal(lambda: api.make_real(scatter)),
        refusal(lambda: api.bake(crate, far)),
        refusal(lambda: api.align(bricks, ground, contact="SETTLE", stack=True)),
        refusal(lambda: api.scatter(ground, crate, count=5)),
        refusal(lambda: api.edit_scatter(scatter, props=[hidden])),
    ]
    assert all("a render is running" in each for each in refusals), refusals
    assert api.align(crate, far).aligned == [crate], "plain Align needs no temporary data"
    while bpy.app.is_job_running("RENDER"):
        yield
    assert s.spot_set(scatter) == spots
    frames = np.array([bpy.data.images.load(str(each)).pixels[:] for each in sorted(folder.iterdir())])
    assert len(frames) == FRAMES and np.ptp(frames, axis=0).max() < 0.02
    api.export(folder / "level.glb")


w.play(steps)
