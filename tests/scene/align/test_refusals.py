import math

import bpy
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.align.poses import Poses


def constrain(prop, kind):
    prop.constraints.new(kind).target = s.link("Anchor", at=(3, 0, 7))


def drive(prop):
    prop.driver_add("location", 2).driver.expression = "5"


OBSTACLES = {
    "no surface below": lambda prop: setattr(prop, "location", (99, 0, 5)),
    "its location is locked": lambda prop: setattr(prop, "lock_location", (False, False, True)),
    "its scale is zero": lambda prop: setattr(prop, "scale", (1, 0, 1)),
    "it is disabled in viewports": lambda prop: setattr(prop, "hide_viewport", True),
    "it is not in the view layer": lambda prop: s.collection_of("Loose", prop, in_scene=False),
    "a constraint": lambda prop: constrain(prop, "COPY_LOCATION"),
    "overrides": lambda prop: constrain(prop, "COPY_TRANSFORMS"),
    "driver": drive,
}


@pytest.mark.parametrize(("reason", "obstruct"), OBSTACLES.items(), ids=OBSTACLES)
def test_what_cannot_be_placed_is_untouched_and_reported(reason, obstruct):
    ground, stuck, free = s.ramp(20), s.box(at=(0, 0, 5)), s.box(at=(0, 3, 5))
    obstruct(stuck)
    before = s.channels(stuck)
    report = api.align([stuck, free], ground)
    assert report.aligned == [free] and reason in report.skipped[stuck]
    assert s.channels(stuck) == before
    assert s.tilt(free) == approx(20)
    assert api.align(stuck, ground).aligned == []


def test_a_linked_object_is_skipped(tmp_path):
    path, original = str(tmp_path / "library.blend"), s.box(at=(0, 0, 5))
    bpy.data.libraries.write(path, {original})
    bpy.data.objects.remove(original)
    with bpy.data.libraries.load(path, link=True) as (_, loaded):
        loaded.objects = ["Box"]
    bpy.context.scene.collection.objects.link(loaded.objects[0])
    assert api.align(loaded.objects, s.ramp()).summary() == "Aligned 0 objects; 1 skipped: it is linked from a library"


def test_a_child_of_constraint_is_worked_through():
    ground, prop = s.ramp(20), s.box(at=(0, 0, 5))
    constrain(prop, "CHILD_OF")
    prop.constraints[0].set_inverse_pending = False
    prop.constraints[0].target.rotation_euler.z = 1
    api.align(prop, ground)
    assert s.axis(prop) == approx(s.ramp_normal(20), abs=1e-5)
    assert s.position(prop) @ s.ramp_normal(20) == approx(0, abs=1e-5)


def test_locks_that_are_not_in_the_way_hold():
    prop = s.box(at=(1, 2, 5), rotation_euler=(0, 0, 0.75), lock_location=(True, True, False))
    prop.lock_rotation[2] = True
    report = api.align(prop, s.ramp(30))
    assert (prop.location[:2], prop.rotation_euler.z, report.limited) == ((1, 2), 0.75, {})
    assert s.axis(prop) == approx(s.ramp_normal(30), abs=1e-5)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_a_prop_with_locked_rotation_still_lands_and_is_reported(mode):
    prop = s.box(at=(0, 0, 5), lock_rotation=(True,) * 3, rotation_mode=mode)
    report = api.align(prop, s.ramp(45))
    assert report.summary() == "Aligned 1 object; 1 limited: its rotation is locked"
    assert (s.tilt(prop), s.position(prop)[2]) == approx((0, 0.5))


def test_an_error_half_way_leaves_every_object_as_it_was(monkeypatch):
    ground, props = s.ramp(20), [s.box(at=(0, y, 5)) for y in range(4)]
    before = list(map(s.channels, props))

    def fail_half_way(self, rows, *channels, real=Poses._assign):
        real(self, rows[:2], *channels)
        raise MemoryError

    monkeypatch.setattr(Poses, "_assign", fail_half_way)
    with pytest.raises(MemoryError):
        api.align(props, ground)
    assert list(map(s.channels, props)) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blend": 1.5}, "blend must be from 0 to 1, not 1.5"),
        ({"blend": "all"}, "blend must be a number"),
        ({"offset": math.nan}, "offset must be a number"),
        ({"offset": math.inf}, "offset must be finite"),
        ({"max_tilt": 30}, "max_tilt must be from 0 degrees"),
        ({"contact": "rest"}, "contact must be one of NONE, ORIGIN, REST, EMBED"),
        ({"seed": 0.5}, "seed must be a whole number"),
        ({"heading": "DOWNHILL", "up_axis": "Y", "forward_axis": "-Y"}, "must be different axes"),
        ({"surface": "Ramp"}, "surface must be an object"),
        ({"surface": []}, "surface holds no visible object"),
    ],
)
def test_bad_input_is_named(options, message):
    s.ramp()
    prop = s.box(at=(0, 0, 5))
    with pytest.raises(ValueError, match=message):
        api.align(prop, **options)
    assert prop.location.z == 5


def test_an_unusable_surface_is_named():
    prop, gone = s.box(), s.ramp()
    bpy.data.objects.remove(gone)
    for surface, message in [
        (s.link("Empty"), '"Empty" has no faces'),
        (gone, "deleted"),
        (s.ramp(parent=prop), "parented"),
    ]:
        with pytest.raises(ValueError, match=message):
            api.align(prop, surface)


def test_nothing_to_do_is_no_error():
    ground = s.ramp()
    assert api.align([], ground).summary() == api.aim([], (0, 0, 0)).summary() == "Aligned 0 objects"
    assert api.align(ground, ground).skipped == {ground: "it is the surface"}
    assert api.align(ground).skipped == {ground: "no surface below"}
