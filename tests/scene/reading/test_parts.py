"""Which objects belong to a prop, by one rule for Align and Scatter."""

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api


def layer_of(obj):
    return bpy.context.view_layer.layer_collection.children[s.collection_of("Helpers", obj).name]


def unlink(obj):
    bpy.context.scene.collection.objects.unlink(obj)


WAYS = {
    "eye": lambda obj: obj.hide_set(True),
    "viewports": lambda obj: setattr(obj, "hide_viewport", True),
    "renders": lambda obj: setattr(obj, "hide_render", True),
    "collection in viewports": lambda obj: setattr(layer_of(obj).collection, "hide_viewport", True),
    "collection in renders": lambda obj: setattr(layer_of(obj).collection, "hide_render", True),
    "collection's eye": lambda obj: setattr(layer_of(obj), "hide_viewport", True),
    "excluded": lambda obj: setattr(layer_of(obj), "exclude", True),
    "deleted": unlink,
    "Unreal collider": lambda obj: setattr(obj, "name", "UCX_Rock_01"),
    "Godot collider": lambda obj: setattr(obj, "name", "Rock-convcolonly"),
    "lower detail": lambda obj: setattr(obj, "name", "Rock_LOD2"),
}


def shown_sources(scatter):
    depsgraph = bpy.context.evaluated_depsgraph_get()
    return {
        each.object.original for each in depsgraph.object_instances if each.parent and each.parent.original == scatter
    }


@pytest.fixture
def rock_and_hull():
    rock = s.box("Rock_LOD0", at=(0, 0, 5))
    hull = s.box("Hull", (2, 2, 2), at=(0, 0, -0.9), parent=rock)
    bpy.context.view_layer.update()
    return rock, hull


@pytest.mark.parametrize("leave_out", WAYS.values(), ids=WAYS)
def test_a_child_that_is_not_drawn_is_not_scattered_and_lifts_nothing(rock_and_hull, leave_out):
    (rock, hull), ground = rock_and_hull, s.ramp()
    leave_out(hull)
    scatter = api.scatter(ground, rock, count=3)
    assert shown_sources(scatter) == {rock} and s.spots(scatter)[:, 2] == approx([0] * 3, abs=1e-5)
    api.align(rock, ground)
    assert s.position(rock)[2] == approx(0, abs=1e-5)


@pytest.mark.parametrize("way", ["eye", "viewports", "renders"])
def test_hiding_a_whole_prop_neither_loses_a_part_nor_brings_one_back(rock_and_hull, way):
    rock, hull = rock_and_hull
    moss = s.box("Moss", parent=rock, at=(0, 0, 1))
    bpy.context.view_layer.update()
    WAYS[way](hull)
    scatter = api.scatter(s.ramp(), rock, count=3)
    WAYS[way](rock), WAYS[way](moss)
    api.reseat(scatter)
    assert shown_sources(scatter) == {rock, moss}


def test_a_child_deleted_after_scattering_goes_at_the_next_edit(rock_and_hull):
    rock, hull = rock_and_hull
    scatter = api.scatter(s.ramp(), rock, count=3)
    s.select(hull)
    bpy.ops.object.delete()
    api.reseat(scatter)
    assert shown_sources(scatter) == {rock}


def test_a_part_on_a_bone_moves_with_it():
    bpy.ops.object.armature_add(location=(50, 0, 0))
    rig = bpy.context.object
    bone = rig.pose.bones[0]
    body, head = s.box("Body", parent=rig), s.box("Head", parent=rig, parent_type="BONE", parent_bone=bone.name)
    for frame, x in ((1, 0), (10, 2)):
        bone.location.x = x
        bone.keyframe_insert("location", frame=frame)
    scatter = api.scatter(s.hills(), rig, count=1)
    for frame in (10, 1, 4):
        bpy.context.scene.frame_set(frame)
        relative = np.linalg.solve(s.instances(scatter, body)[0], s.instances(scatter, head)[0])
        assert relative == approx(np.linalg.solve(s.world(body), s.world(head)), abs=1e-4)


def test_an_override_of_a_scatter_is_refused(tmp_path):
    path, ground, prop = str(tmp_path / "set.blend"), s.ramp(), s.box()
    bpy.data.libraries.write(path, {s.collection_of("Set", ground, prop, api.scatter(ground, prop, count=9))})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(path, link=True) as (_, wanted):
        wanted.collections = ["Set"]
    wanted.collections[0].override_hierarchy_create(bpy.context.scene, bpy.context.view_layer, do_fully_editable=True)
    scatter = bpy.context.scene.objects["Scatter"]
    for edit in (api.reseat, lambda obj: api.edit_scatter(obj, count=5), lambda obj: api.paint(obj, (0, 0, 0))):
        with pytest.raises(ValueError, match="library override"):
            edit(scatter)
    assert len(s.spots(scatter)) == 9
