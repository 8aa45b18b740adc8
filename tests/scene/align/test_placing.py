import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon.core.settings import AlignSettings
from quat_align_addon.scene.align.placing import Placer

DOWN, UP = np.array([0, 0, -1.0]), np.array([0, 0, 1.0])


def test_a_group_keeps_its_formation_on_a_slope():
    ramp, props = s.ramp(30), [s.box(at=(0, 0, 5)), s.box(at=(2, 1, 5))]
    placer = Placer(props, None, AlignSettings())
    placer.move(np.array([-4, -4, 20.0]), DOWN)
    assert placer.finish().aligned == props
    assert np.array([s.position(prop)[:2] for prop in props]) == approx(np.array([(-4, -4), (-2, -3)]))
    assert [s.clearance(prop, s.tree_of(ramp)) for prop in props] == approx([0, 0], abs=1e-4)


def test_a_trip_over_the_ceiling_leaves_no_drift():
    s.box("Room", (10, 10, 4))
    prop = s.box(at=(0, 0, 1), rotation_euler=(0, 0, 0.7))
    placer, eye = Placer([prop], None, AlignSettings()), np.array([1, 1, 2.0])
    placer.move(eye, UP)
    assert s.position(prop) == approx((1, 1, 4), abs=1e-5) and s.axis(prop) == approx(DOWN, abs=1e-6)
    placer.move(eye, np.array([1.0, 0, 0]))
    placer.move(eye, DOWN)
    assert s.position(prop) == approx((1, 1, 0), abs=1e-5) and prop.rotation_euler[:] == approx((0, 0, 0.7), abs=1e-6)


def test_off_the_surface_nothing_moves():
    s.ramp()
    prop = s.box(at=(0, 0, 1))
    placer = Placer([prop], None, AlignSettings())
    assert not placer.move(np.array([50, 0, 5.0]), DOWN)
    assert not placer.finish().aligned and s.position(prop) == approx((0, 0, 1))


def test_props_that_cannot_move_say_why():
    s.ramp()
    with pytest.raises(ValueError, match="its scale is zero"):
        Placer([s.box(scale=(0, 1, 1))], None, AlignSettings())
