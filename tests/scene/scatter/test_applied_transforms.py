"""Object > Apply on a prop changes nothing that a scatter shows."""

import itertools

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.catching_up import catch_up_scatter
from quat_align_addon.scene.scatter.freshness import staleness

POSE = {"at": (24, -3, 1), "rotation_euler": (0.3, 0.1, 0.8), "scale": (0.5, 0.8, 1.5)}
CHANNELS = [each for count in (1, 2, 3) for each in itertools.combinations(("location", "rotation", "scale"), count)]


def apply(*objects, channels=CHANNELS[-1]):
    s.select(*objects)
    bpy.ops.object.transform_apply(**{name: name in channels for name in CHANNELS[-1]})


def shown(depsgraph=None):
    every = (depsgraph or bpy.context.evaluated_depsgraph_get()).object_instances
    return np.vstack(
        [
            s.through(np.array(each.matrix_world), np.array([vertex.co for vertex in each.object.data.vertices]))
            for each in every
            if each.is_instance and each.object.type == "MESH"
        ]
    )


def assert_stays(scatter, before):
    assert shown() == approx(before, abs=2e-3)
    for edit in (catch_up_scatter, api.refresh, lambda obj: api.edit_scatter(obj, follow=True)):
        edit(scatter)
        assert shown() == approx(before, abs=2e-3) and not staleness(scatter)


@pytest.mark.parametrize("contact", ["EMBED", "ORIGIN"])
@pytest.mark.parametrize("channels", CHANNELS)
def test_any_channels_can_be_applied(channels, contact):
    prop = s.box(**POSE)
    scatter = api.scatter(s.ramp(15), prop, count=8, contact=contact)
    before = shown()
    apply(prop, channels=channels)
    assert_stays(scatter, before)


def test_one_channel_after_another_with_the_prop_moved_between():
    prop = s.box(**POSE)
    scatter = api.scatter(s.ramp(15), prop, count=8)
    before = shown()
    for channel in ("scale", "location", "rotation", "location"):
        prop.location.y += 7
        apply(prop, channels=[channel])
        assert_stays(scatter, before)


@pytest.mark.parametrize("kind", ["mesh root", "empty root", "card", "mirrored"])
def test_other_kinds_of_prop(kind):
    if kind == "card":
        members = [s.mesh_object("Card", [(-1, 0, 0), (1, 0, 0), (1, 0, 2), (-1, 0, 2)], [(0, 1, 2, 3)], **POSE)]
    elif kind == "mirrored":
        members = [s.box(**POSE | {"scale": (-1, 1, 2)})]
    else:
        root = (s.box if kind == "mesh root" else s.link)("Root", **POSE | {"scale": (2, 2, 2)})
        members = [root, s.box(at=(0.2, 0, 0.6), parent=root)]
    scatter = api.scatter(s.ramp(15), members[0], count=8)
    before = shown()
    apply(*members)
    assert_stays(scatter, before)


def test_a_render_at_another_level_of_subdivision_stays_too():
    prop = s.box(**POSE)
    prop.modifiers.new("Subdivision", "SUBSURF").render_levels = 2
    api.scatter(s.ramp(), prop, count=8)
    before = s.in_render(shown)
    apply(prop)
    assert s.in_render(shown) == approx(before, abs=2e-3)


@pytest.mark.parametrize("rows", [range(8), [0], [7]])
def test_an_edit_of_the_mesh_still_shows(rows):
    prop = s.box(at=(24, 0, 0))
    api.scatter(s.ramp(), prop, count=1)
    expected = shown()
    prop.location.x = 30
    for row in rows:
        prop.data.vertices[row].co.z += 0.25
        expected[row, 2] += 0.25
    assert shown() == approx(expected, abs=1e-4)
