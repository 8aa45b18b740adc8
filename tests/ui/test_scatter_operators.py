import math

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.ui import preset_store
from quat_align_addon.ui.editing import notice_for


@pytest.fixture
def scatter(addon):
    s.select(s.box("A", at=(30, 0, 0)), s.box("B", at=(40, 0, 0)), active=s.ramp(30))
    addon.scatter(count=50)
    return bpy.context.active_object


def tilts(obj):
    return s.degrees_between(s.instances(obj)[:, :3, 2], (0, 0, 1))


def test_scatter_reseat_and_make_real(addon, scatter):
    assert bpy.context.selected_objects == [scatter] and tilts(scatter) == approx([30] * 50, abs=1e-3)
    bpy.data.objects["Ramp"].location.z = 20
    addon.reseat()
    assert s.spots(scatter)[:, 2].min() > 10
    addon.make_real()
    assert len(bpy.context.selected_objects) == 50 and "Scatter" not in bpy.data.objects


def test_the_operator_takes_weights_and_obstacles_by_name(addon):
    props = s.box("A", at=(30, 0, 0)), s.box("B", at=(40, 0, 0))
    s.box("House", (20, 20, 1), at=(10, 0, 0))
    s.select(*props, active=s.ramp())
    with pytest.raises(RuntimeError, match="Weights must be numbers"):
        addon.scatter(weights="many")
    addon.scatter(count=30, weights="0, 1", avoid="House", name="Yard")
    spots = s.spots(bpy.data.objects["Yard"], props[1])
    assert len(spots) == 30 and spots[:, 0].max() < -0.7


def test_sidebar_fields_edit_the_scatter(scatter):
    fields = scatter.quat_align
    fields.count, fields.contact = 80, "ORIGIN"
    fields.scale[0] = 2
    fields.weights[1] = 0
    assert np.linalg.det(s.instances(scatter, bpy.data.objects["A"])) == approx([8] * 80, rel=1e-4)
    assert (fields.count, fields.contact, tuple(fields.scale)) == (80, "ORIGIN", (2, 2))
    fields.density = 0.1
    assert len(s.spots(scatter)) == approx(46, abs=2)
    fields.density = 0
    assert fields.count == len(s.spots(scatter)) == approx(46, abs=2)


def test_a_refused_edit_is_explained_and_changes_nothing(scatter):
    scatter.quat_align.mask = "Moss"
    assert '"Moss"' in notice_for(scatter) and scatter.quat_align.mask == ""
    scatter.quat_align.seed = 1
    assert notice_for(scatter) is None


def test_use_selected_swaps_the_props(addon, scatter):
    trunk = s.trunk()
    s.select(trunk, active=scatter)
    addon.use_selected(role="props")
    assert len(s.spots(scatter, trunk)) == 50


def test_align_reaches_the_instances_of_scatters_and_instancers(addon, scatter):
    instancer = s.instance_on_points([(0, 0, 5), (3, 3, 5)], s.box(at=(0, 0, 3)), at=(1, 0, 0))
    s.select(scatter, instancer)
    addon.align(blend=0.5)
    assert tilts(scatter) == approx(15, abs=1e-3) and tilts(instancer) == approx(15, abs=1e-3)
    assert s.spots(instancer)[:, 2].max() < 3 and s.position(instancer) == approx((1, 0, 0))


def test_align_instances_hands_the_selection_to_the_converted_scatter(addon):
    s.ramp(30)
    dots = s.grid(np.zeros((2, 2)), 2, at=(0, 0, 5), instance_type="VERTS")
    s.box(parent=dots)
    s.select(dots)
    addon.align_instances()
    assert tilts(bpy.context.active_object) == approx([30] * 4, abs=1e-3)


@pytest.mark.parametrize(("name", "tilt"), [("Trees", 4.5), ("Rocks", 30), ("Buildings", 3), ("Wall Decor", 30)])
def test_align_presets(addon, name, tilt):
    s.ramp(30)
    s.select(prop := s.box(at=(0, 0, 3)))
    addon.apply_preset(kind="ALIGN", name=name)
    settings = bpy.context.scene.quat_align.align
    addon.align(**{key: getattr(settings, key) for key in type(settings).__annotations__})
    assert s.tilt(prop) == approx(tilt, abs=0.01)


def test_a_saved_preset_comes_back_and_leaves_the_count(addon, scatter, tmp_path, monkeypatch):
    monkeypatch.setattr(preset_store, "_path", lambda kind: tmp_path / "presets.json")
    api.edit_scatter(scatter, max_tilt=math.radians(7))
    addon.save_preset(kind="SCATTER", name="Föhren")
    addon.apply_preset(kind="SCATTER", name="Trees")
    assert tilts(scatter).mean() == approx(4.5, abs=0.7)
    addon.apply_preset(kind="SCATTER", name="Föhren")
    assert tilts(scatter) == approx([7] * 50, abs=1e-3)
    addon.remove_preset(kind="SCATTER", name="Föhren")
    with pytest.raises(RuntimeError, match='no preset named "Föhren"'):
        addon.apply_preset(kind="SCATTER", name="Föhren")
