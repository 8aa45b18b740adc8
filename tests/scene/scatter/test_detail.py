"""Levels of detail and thinning, by distance from the camera."""

import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api


def camera():
    """It sees all round."""
    bpy.context.scene.camera = obj = s.link("Camera", bpy.data.cameras.new("Camera"), (-20, 0, 2))
    obj.data.type = "PANO"
    return obj


def tree(layout):
    if layout == "children":
        root = s.link("Tree", at=(60, 0, 0))
        return root, [s.box(f"Tree_LOD{level}", parent=root) for level in range(3)]
    step = 3 * (layout == "side by side")
    levels = [s.box(f"Tree_LOD{level}", at=(60, step * level, 0)) for level in range(3)]
    levels[2].hide_viewport = levels[2].hide_render = True
    return levels[0], levels


@pytest.mark.parametrize("follow", [False, True])
@pytest.mark.parametrize("layout", ["children", "in one place", "side by side"])
def test_each_level_takes_over_at_its_distance_as_the_camera_moves(layout, follow):
    (root, levels), eye = tree(layout), camera()
    plain = api.scatter(terrain := s.ramp(half=20), root, count=300)
    scatter = api.scatter(terrain, root, count=300, camera=eye, lod_distances=(15, 30), follow=follow)
    for eye.location.x in (-20, 15):
        for measure in (lambda read: read(None), s.in_render):
            found = measure(lambda graph: [s.instances(scatter, level, graph)[:, :3, 3] for level in levels])
            assert {tuple(each) for each in np.concatenate(found).round(3)} == {
                tuple(each) for each in s.spots(plain).round(3)
            }
            for level, spots in enumerate(found):
                assert set(np.digitize(np.linalg.norm(spots - eye.location, axis=1), (15, 30))) == {level}


def test_a_prop_with_fewer_levels_keeps_its_last_and_what_leaves_has_full_detail():
    bush, rock = s.box("Bush", at=(60, 0, 0)), s.box("Rock", at=(70, 0, 0))
    lower = s.box("Bush_LOD1", parent=bush)
    scatter = api.scatter(s.ramp(), [bush, rock], count=100, camera=camera(), lod_distances=(1, 2))
    assert len(s.spots(scatter, lower)) + len(s.spots(scatter, rock)) == 100
    assert set(api.instances(scatter).objects) == {lower, rock}  # As a render has them.
    assert {obj.data for obj in api.make_real(scatter)} == {bush.data, rock.data}


def test_distances_must_rise():
    with pytest.raises(ValueError, match="lod_distances must rise"):
        api.scatter(s.ramp(), s.box(), lod_distances=(9, 3))


def test_instances_thin_out_and_the_nearer_ones_never_change():
    eye = camera()
    scatter = api.scatter(s.ramp(half=20), s.box(at=(60, 0, 0)), count=6000, camera=eye, camera_distance=30)
    every = np.linalg.norm(s.spots(scatter) - eye.location, axis=1)
    api.edit_scatter(scatter, camera_falloff=20)
    left = np.linalg.norm(s.spots(scatter) - eye.location, axis=1)
    assert set(left) < set(every)
    shares = np.histogram(left, [0, 10, 20, 30])[0] / np.histogram(every, [0, 10, 20, 30])[0]
    assert shares[0] == 1 and shares[1:] == pytest.approx([0.72, 0.24], abs=0.06)
