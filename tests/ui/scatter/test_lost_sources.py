"""What a scatter goes by is deleted, or made real."""

import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api
from quat_align_addon.ui.watch.findings import why_out_of_date
from quat_align_addon.ui.watch.upkeep import look_at_changes


def tuft():
    return s.box("Tuft", (0.1, 0.1, 0.3), at=(40, 0, 0))


def delete(name):
    s.select(bpy.data.objects[name])
    bpy.ops.object.delete()


def bring_back(obj, folder, link=False):
    name, path = obj.name, folder / "assets.blend"
    bpy.data.libraries.write(str(path), {obj})
    bpy.ops.wm.read_homefile(use_empty=True)
    (bpy.ops.wm.link if link else bpy.ops.wm.append)(directory=f"{path}/Object/", filename=name)
    return bpy.data.objects[name]


def share_in_the_middle(scatter):
    return (np.abs(s.spots(scatter)[:, :2]).max(axis=1) < 5).mean()


@pytest.mark.filterwarnings("ignore:an object in this scatter")
@pytest.mark.parametrize("way", ["appended", "linked", "appended with the scatter"])
@pytest.mark.parametrize("role", ["avoid", "inside", "outside", "near"])
def test_a_deleted_object_from_another_file_stops_acting(role, way, tmp_path):
    house = s.box("House", (10, 10, 2))
    if way != "appended with the scatter":
        house = bring_back(house, tmp_path, link=way == "linked")
    scatter = api.scatter(s.ramp(), tuft(), count=600, near_distance=0.5, **{role: house})
    if way == "appended with the scatter":
        scatter = bring_back(scatter, tmp_path)
    api.refresh(scatter)
    assert abs(share_in_the_middle(scatter) - 0.25) > 0.2
    delete("House")
    api.refresh(scatter)
    assert share_in_the_middle(scatter) == pytest.approx(0.25, abs=0.06)


@pytest.mark.parametrize(("name", "role"), [("Ramp", "terrain"), ("Path", "path")])
def test_a_deleted_terrain_or_path_of_an_appended_row_is_named(name, role, tmp_path):
    path = s.link("Path", bpy.data.meshes.new("Path"))
    path.data.from_pydata([(-8, 0, 0), (8, 0, 0)], [(0, 1)], [])
    row = bring_back(api.scatter_along(s.ramp(), tuft(), path, count=4), tmp_path)
    delete(name)
    with pytest.raises(ValueError, match=f"the {role} of .* was deleted"):
        api.refresh(row)


@pytest.mark.parametrize("through_collection", [False, True])
@pytest.mark.parametrize("role", ["avoid", "near"])
def test_layers_go_by_the_objects_of_a_scatter_that_is_made_real(addon, role, through_collection):
    ground = s.ramp()
    trees = api.scatter(ground, s.box("Tree", (2, 2, 4), at=(30, 0, 0)), count=8)
    listed = s.collection_of("Wood", trees) if through_collection else trees
    grass = api.scatter(ground, tuft(), count=800, seed=1, near_distance=1, **{role: listed})
    before = s.spot_set(grass)
    made = api.make_real(trees)
    trunks = np.array([s.position(each) for each in made])
    look_at_changes()
    assert s.spot_set(grass) == before and not why_out_of_date(grass)
    assert [set(each.all_objects) for each in api.scatter_options(grass)[role]] == [set(made)]
    api.edit_scatter(grass, seed=2)
    distances = np.linalg.norm(s.spots(grass)[:, None] - trunks, axis=2).min(axis=1)
    assert distances.min() > 1 if role == "avoid" else distances.max() < 2.5
