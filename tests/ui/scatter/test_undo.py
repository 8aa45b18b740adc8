"""Ctrl+Z takes back what the watcher did about an action, and a second press takes back the action."""

from pathlib import Path

import bpy

# isort: split
import bmesh
import numpy as np
import pytest
from pytest import approx

import scenes as s
from layouts import let_it_refresh, post
from quat_align_addon import api
from quat_align_addon.scene.compat import set_input

pytestmark = pytest.mark.usefixtures("addon")


def named(name):
    return bpy.data.objects[name]


def act(action):
    """As a window does: the step comes first, and the timer after it."""
    action()
    bpy.context.view_layer.update()
    bpy.ops.ed.undo_push()
    let_it_refresh()


def undo(press=lambda: bpy.ops.ed.undo()):
    for _ in range(2):
        press()
        let_it_refresh()


def settle():
    """Blender trusts a step only once two in a row are the same."""
    for _ in range(3):
        act(lambda: None)


def poses(name="Scatter"):
    found = api.instances(named(name))
    return found.matrices[np.argsort(found.ids)]


def meadow(**options):
    terrain, house = s.landscape(lambda x, y: 0.1 * x, step=2), s.box("House", (3, 9, 20), at=(2, 0, -10))
    return api.scatter(terrain, post(), count=300, avoid=house, follow=True, **options)


def test_undoing_the_first_wind_stills_the_scatter():
    scatter = meadow()
    settle()
    still = s.instances(scatter)
    act(lambda: set_input(scatter.modifiers[0], "Wind", 0.3))
    swaying = s.instances(scatter)
    assert np.abs(swaying - still).max() > 0.05
    undo()
    assert s.instances(named("Scatter")) == approx(still, abs=1e-5)
    undo(press=bpy.ops.ed.redo)
    assert s.instances(named("Scatter")) == approx(swaying, abs=1e-5)
    assert bpy.context.preferences.edit.use_global_undo


@pytest.mark.parametrize(
    ("path", "value"), [("rotation_euler", (0, 0, 0.7)), ("location", (3, 0, 0)), ("scale", (2,) * 3)]
)
def test_undoing_a_move_of_the_terrain_brings_back_what_it_carried_into_an_obstacle(path, value):
    meadow(clumping=0.6, edge_scale=0.5)
    settle()
    before = poses()
    act(lambda: setattr(named("Terrain"), path, value))
    assert len(poses()) != len(before)
    undo()
    assert poses() == approx(before, abs=1e-4)


@pytest.mark.parametrize("spacing", [0, 0.8])
def test_undoing_a_move_of_an_obstacle_brings_back_the_same_instances(spacing):
    meadow(spacing=spacing)
    settle()
    before = poses()
    act(lambda: setattr(named("House"), "location", (-4, 0, -10)))
    assert poses().tolist() != before.tolist()
    undo()
    assert poses() == approx(before, abs=1e-4)


def test_undoing_an_action_that_changed_both_an_obstacle_and_the_scatter():
    meadow()
    settle()
    before = poses()

    def change_both():
        named("House").location.x, named("Scatter")["note"] = -4, 1

    act(change_both)
    undo()
    assert poses() == approx(before, abs=1e-4)


@pytest.mark.parametrize("linked", [False, True])
def test_undoing_the_first_refresh_of_a_copy(linked):
    s.select(meadow())
    bpy.ops.object.duplicate(linked=linked)
    settle()
    before = poses()
    act(lambda: setattr(named("House"), "location", (-4, 0, -10)))
    assert poses("Scatter.001").tolist() != before.tolist()
    undo()
    for name in ("Scatter", "Scatter.001"):
        assert poses(name) == approx(before, abs=1e-4)


def test_undoing_the_first_refresh_of_a_released_row():
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parents[2] / "fixtures" / "scene_1.1.0.blend"))
    settle()
    before = poses("Row")
    act(lambda: setattr(named("Lane"), "location", (0, 1, 0)))
    assert poses("Row")[:, 1, 3] == approx(before[:, 1, 3] + 1, abs=0.01)
    undo()
    assert poses("Row") == approx(before, abs=1e-3)


@pytest.mark.parametrize("follow", [True, False])
def test_a_terrain_that_moves_keeps_the_sizes_that_its_clumps_and_heights_gave(follow):
    terrain, house = s.landscape(lambda x, y: 0.3 * x, step=2), s.box("House", (1, 1, 20), at=(40, 0, -10))
    soft = {"clumping": 0.6, "height": (-2, 2), "falloff": 1, "edge_scale": 0.3}
    scatter = api.scatter(terrain, post(), count=300, avoid=house, follow=follow, **soft)

    def sizes():
        return np.linalg.norm(poses()[:, :3, 0], axis=1)

    before = sizes()
    assert np.ptp(before) > 0.5
    for place in ((3, 1, 0), (-2, 4, 0)):
        terrain.location, terrain.rotation_euler.z = place, place[0]
        let_it_refresh()
        house.location.y += 1
        let_it_refresh()
        assert sizes() == approx(before, abs=1e-3)
    api.refresh(scatter)
    assert sizes() == approx(before, abs=1e-3)


def test_a_terrain_that_is_edited_and_put_back_within_edit_mode_changes_nothing():
    meadow(clumping=0.6, edge_scale=0.5)
    before, terrain = poses(), named("Terrain")
    s.select(terrain)
    bpy.ops.object.mode_set(mode="EDIT")

    def shift(x):
        for vertex in bmesh.from_edit_mesh(terrain.data).verts:
            vertex.co.x += x
        bmesh.update_edit_mesh(terrain.data)
        let_it_refresh()

    shift(4)
    shift(-4)
    assert poses() == approx(before, abs=1e-3)
    shift(4)
    bpy.ops.object.mode_set(mode="OBJECT")
    let_it_refresh()
    spots = s.spots(named("Scatter"))
    assert len(spots) < len(before) and not ((np.abs(spots[:, :2] - (2, 0)) < (1.5, 4.5)).all(axis=1)).any()
