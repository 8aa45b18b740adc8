import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.scatter.picking import Picked
from quat_align_addon.scene.scatter.store.layouts import edit_count
from quat_align_addon.ui.tools.pick_outline import outline_points
from quat_align_addon.ui.tools.picks import set_picked


def picked_scatter(*props):
    scatter = api.scatter(s.hills(), props, count=6, blend=0.5, lean=0.2, scale=(0.5, 2), contact="EMBED")
    s.select(scatter)
    ids = np.sort(api.instances(scatter).ids).tolist()
    set_picked(bpy.context, [Picked(scatter, ids[0])])
    return scatter, ids


def test_the_outline_is_on_the_instance_after_blend_changes(addon):
    scatter, ids = picked_scatter(box := s.box(at=(40, 0, 0)))
    api.edit_scatter(scatter, blend=1, offset=0.3)
    listed = api.instances(scatter)
    corners = s.through(listed.matrices[listed.ids == ids[0]][0], np.array([each.co for each in box.data.vertices]))
    [outline] = outline_points(bpy.context, np.array([30, -40, 50.0, 1]))
    assert len(outline) >= 8 and np.linalg.norm(outline[:, None] - corners, axis=2).min(axis=1).max() < 1e-4


def test_reset_takes_back_the_picked_or_all(addon):
    scatter, ids = picked_scatter(s.box(at=(40, 0, 0)), s.rock(at=(50, 0, 0)))
    before = s.spot_set(scatter)
    with pytest.raises(RuntimeError, match="No picked instance"):
        addon.reset_instances(only_picked=True)
    addon.swap_instances()
    api.remove_instances(scatter, ids[1:3])
    assert edit_count(scatter) == 3
    addon.reset_instances(only_picked=True)
    assert edit_count(scatter) == 2 and len(s.spots(scatter)) == 4
    addon.reset_instances()
    assert edit_count(scatter) == 0 and s.spot_set(scatter) == before


def test_a_key_that_can_do_nothing_says_why(addon):
    scatter, _ = picked_scatter(s.box(at=(40, 0, 0)))
    with pytest.raises(RuntimeError, match="only one prop"):
        addon.swap_instances()
    addon.remove_instances()
    with pytest.raises(RuntimeError, match="Click an instance first"):
        addon.remove_instances()
    assert len(s.spots(scatter)) == 5
