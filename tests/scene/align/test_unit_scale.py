"""A scene in centimetres is aligned as one in metres is."""

import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api


@pytest.mark.parametrize("units", [1, 100])
def test_a_crate_under_a_small_dome_lands_on_the_floor(units):
    bpy.context.scene.unit_settings.scale_length = 1 / units
    y, x = np.mgrid[-1:1:21j, -1:1:21j] * np.pi / 2
    s.ramp(half=20 * units)
    s.grid(0.9 * units * np.cos(x) * np.cos(y), 0.3 * units, name="Dome")
    crate = s.box("Crate", (0.3 * units,) * 3, at=(0, 0, 0.15 * units))
    api.align([crate], start="UPRIGHT", keep_arrangement=True)
    assert s.position(crate)[2] == pytest.approx(0, abs=1e-3 * units)
