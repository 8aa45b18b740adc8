"""What each option declares that it affects is what it does affect."""

import math

import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.option import Effect
from quat_align_addon.core.settings import InstanceSettings, RowSettings, ScatterSettings
from quat_align_addon.scene.nodes.modifier import LIVE, live_inputs

OPTIONS = ScatterSettings.options()
# Another value for each option. A new option needs one here.
OTHER = {
    "count": 90,
    "density": 0.2,
    "seed": 7,
    "blend": 0.3,
    "max_tilt": 0.1,
    "up_axis": "X",
    "normal": "FACE",
    "contact": "SETTLE",
    "offset": 0.5,
    "weights": (1, 9),
    "scale": (1.5, 2),
    "spin": 1,
    "lean": 0.5,
    "spacing": 0.9,
    "no_overlap": True,
    "slope": (0, 0.4),
    "height": (0, math.inf),
    "mask": "North",
    "measured": 1000,
    "follow": True,
    "display": 0.5,
    "proxy": "BOX",
    "camera_margin": 1,
    "camera_distance": 5,
    "cull_render": True,
    "active_camera": True,
    "invert_mask": True,
    "clumping": 0.9,
    "clump_size": 2,
    "near_distance": 6,
    "avoid_distance": 2,
    "falloff": 3,
    "slope_falloff": 0.5,
    "edge_scale": 2,
    "channel": "RED",
    "avoid_by": "HEIGHT",
    "wind": 0.2,
    "wind_direction": 1,
    "wind_period": 20,
    "tint": ((1, 0, 0, 1), (0, 1, 0, 1)),
    "tint_size": 3,
    "lod_distances": (5, 10),
    "camera_falloff": 2,
    "within_edges": True,
}


def scatter_maker(crowded):
    """Every filter is on, so that the options which only tune one have something to act on."""
    terrain = s.hills(step=1)
    for axis, name in enumerate(("East", "North")):
        group = terrain.vertex_groups.new(name=name)
        group.add([vertex.index for vertex in terrain.data.vertices if vertex.co[axis] > -3], 1, "REPLACE")
    props = [s.box("Post", (0.1, 0.1, 0.6), at=(40, 0, 0)), s.box("Slab", (0.4, 0.3, 0.1), at=(50, 0, 0))]
    usual = {"count": 60, "mask": "East", "slope": (0, 0.9), "clumping": 0.3, "spacing": 0.2, "falloff": 0.5}
    usual |= {"near": s.box("Well"), "near_distance": 9}
    usual["image"] = bpy.data.images.new("Splat", 4, 4)
    usual["image"].pixels = [value for pixel in range(16) for value in (pixel % 2, 1, 1, 1)]
    if crowded:
        usual["avoid"] = s.boxes("House", ((-2.5, -2.5, -4), (2.5, 2.5, 5)), ((-4, -4, 5), (4, 4, 6)), at=(3, 3, 0))

    def make(**options):
        return api.scatter(terrain, props, **usual | ({"count": None} if "density" in options else {}) | options)

    return make


def stored(scatter, name="position"):
    return [tuple(each.vector) for each in scatter.data.attributes[name].data]


def spots(scatter):
    return sorted(tuple(np.round(each[:2], 4)) for each in stored(scatter))


def effect_of(name):
    return OPTIONS[name].effect_of_change(OPTIONS[name].default, OTHER[name])


@pytest.mark.parametrize("crowded", [False, True])
@pytest.mark.parametrize("name", OPTIONS)
def test_an_option_moves_spots_only_if_it_says_so(name, crowded):
    make = scatter_maker(crowded)
    base = {"no_overlap": True} if crowded and name != "no_overlap" else {}
    edited, fresh = make(**base), make(**base, **{name: OTHER[name]})
    before, after, effect = spots(edited), spots(fresh), effect_of(name)
    assert len(before) == 60
    if Effect.AMOUNT in effect:
        assert set(before) < set(after) or set(after) < set(before)
    elif Effect.SPOTS not in effect and not (crowded and Effect.FOOTPRINTS in effect):
        assert after == before
    elif crowded and name not in {"measured", "within_edges"}:  # Those have tests of their own.
        assert after != before
    api.edit_scatter(edited, **{name: OTHER[name]})
    assert spots(edited) == after


def test_measured_chooses_again_which_spots_are_measured():
    terrain, prop = s.hills(step=1), s.box()
    edited, fresh = (api.scatter(terrain, prop, count=1500, measured=count) for count in (2000, 1000))
    assert stored(edited, "qa_base") != stored(fresh, "qa_base")
    api.edit_scatter(edited, measured=1000)
    assert stored(edited, "qa_base") == stored(fresh, "qa_base")


OTHER_FOR_ROWS = {"spacing": 1.5, "side": 1.5, "jitter": 1.5, "join": "RACKED", "turn": 1.5, "forward_axis": "X"}


@pytest.mark.parametrize("name", RowSettings.options())
def test_a_rows_own_options_move_its_spots_only_if_they_say_so(name):
    path = bpy.data.meshes.new("Path")
    path.from_pydata([(-8, 0, 0), (8, 0, 0)], [(0, 1)], [])
    arguments = {"surface": s.ramp(), "props": s.box(), "path": s.link("Path", path), "spacing": 2}
    edited, fresh = api.scatter_along(**arguments), api.scatter_along(**arguments | {name: OTHER_FOR_ROWS[name]})
    assert (spots(edited) != spots(fresh)) == (Effect.SPOTS in RowSettings.options()[name].affects)
    assert not np.array_equal(s.instances(edited), s.instances(fresh))
    api.edit_scatter(edited, **{name: OTHER_FOR_ROWS[name]})
    assert spots(edited) == spots(fresh) and s.near(s.instances(edited), s.instances(fresh))


def test_the_modifier_holds_the_options_that_say_so():
    scatter = api.scatter(s.ramp(), s.box(), count=1)
    assert set(live_inputs(scatter)) == set(ScatterSettings.affecting(Effect.MODIFIER))
    assert set(LIVE) == set(InstanceSettings.affecting(Effect.MODIFIER))
