import bpy
from pytest import approx

import scenes as s
from quat_align_addon import api, register, unregister
from quat_align_addon.scene.scatter import terrains
from quat_align_addon.ui.tools.brush_cache import target_for, target_if_ready
from quat_align_addon.ui.watch.findings import why_out_of_date
from quat_align_addon.ui.watch.upkeep import look_at_changes


def test_with_a_terrain_active_all_its_scatters_are_reseated_and_refreshed(addon):
    terrain, other, prop = s.ramp(), s.ramp(at=(40, 0, 0)), s.box(at=(90, 0, 0))
    scatters = [api.scatter(ground, prop, count=5, seed=seed) for seed, ground in enumerate((terrain, terrain, other))]
    for act, height in ((addon.reseat, 2), (addon.refresh, 4)):
        terrain.location.z = other.location.z = height
        s.select(terrain)
        act()
        assert [s.spots(obj)[0, 2] for obj in scatters] == approx([height, height, 0])
    terrain.location.z = other.location.z = 6
    s.select(*scatters[1:])
    addon.reseat()
    assert [s.spots(obj)[0, 2] for obj in scatters] == approx([4, 6, 6])


def test_a_click_or_an_edit_stays_within_the_face_budget(addon, capfd):
    prop = s.sphere(radius=0.1, segments=100, at=(90, 0, 0))
    s.select(prop, active=s.ramp())
    addon.scatter(count=4000, contact="ORIGIN")
    scatter = bpy.context.active_object
    assert len(s.spots(scatter)) == approx(2000, abs=120) and "shows 50% of the instances" in capfd.readouterr().out
    scatter.quat_align.count = 30_000
    assert api.scatter_options(scatter)["proxy"] == "BOX" and not len(s.spots(scatter, prop))
    assert len(s.in_render(lambda depsgraph: s.instances(scatter, prop, depsgraph))) == 30_000


def test_a_file_opens_as_it_was_saved_and_refreshes_at_the_next_change(addon, tmp_path):
    house = s.box("House", (4, 4, 2))
    saved = s.spot_set(api.scatter(s.ramp(), s.box(size=(0.1, 0.1, 0.3), at=(40, 0, 0)), count=300, avoid=house))
    house.location.x = 5
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "stale.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "stale.blend"))
    assert not terrains._measured
    scatter = bpy.data.objects["Scatter"]
    look_at_changes()
    assert "obstacle" in why_out_of_date(scatter) and s.spot_set(scatter) == saved
    bpy.data.objects["House"].location.x = -5
    bpy.context.view_layer.update()
    look_at_changes()
    assert not why_out_of_date(scatter) and abs(s.spots(scatter) - (-5, 0, 0)).max(axis=1).min() > 2


def test_the_brush_keeps_its_terrain_until_that_changes(addon):
    terrain, prop = s.ramp(), s.box()
    scatter = api.scatter(terrain, prop, count=5)
    target = target_for(scatter)
    prop.location.x = 3
    api.paint(scatter, (0, 0, 0))
    assert target_if_ready(scatter) is target
    terrain.location.z = 2
    bpy.context.view_layer.update()
    assert target_if_ready(scatter) is None
    assert target_for(scatter).terrain.ground.vertices[:, 2] == approx(2)
    bpy.context.scene.frame_set(9)
    assert target_if_ready(scatter) is None


def test_nothing_is_kept_once_the_addon_is_switched_off(addon):
    terrain = s.ramp()
    scatter = api.scatter(terrain, s.box(), count=5)
    terrain.location.z = 2
    bpy.context.view_layer.update()
    look_at_changes()
    assert target_for(scatter) and why_out_of_date(scatter) and terrains._measured
    unregister()
    register()
    assert not (target_if_ready(scatter) or why_out_of_date(scatter) or terrains._measured)


def test_count_shows_what_a_density_gives_and_goes_on_from_there(addon):
    scatter = api.scatter(s.ramp(0), s.box(at=(40, 0, 0)), density=0.5)
    before = s.spot_set(scatter)
    assert scatter.quat_align.count == len(before) > 100
    scatter.quat_align.count += 5
    assert scatter.quat_align.density == 0
    assert before < s.spot_set(scatter) and len(s.spots(scatter)) == len(before) + 5
