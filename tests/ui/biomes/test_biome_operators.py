import bpy
import numpy as np
import pytest
from pytest import approx

import quat_align_addon
import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.biomes import library
from quat_align_addon.scene.reading.objects import is_scatter
from quat_align_addon.ui.biomes import gallery
from quat_align_addon.ui.watch.findings import why_out_of_date

STARTERS = ["Forest", "Meadow", "Rocky Slope", "Autumn Wood"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BLENDER_USER_CONFIG", str(tmp_path))
    assert tmp_path in library.user_folder().parents
    return library.user_folder()


@pytest.fixture
def preferences(addon):
    entry = bpy.context.preferences.addons.new()
    entry.module = quat_align_addon.__name__
    yield entry.preferences
    bpy.context.preferences.addons.remove(entry)


@pytest.fixture
def layers():
    terrain = s.ramp()
    trees = api.scatter(terrain, s.box("Tree", (0.3, 0.3, 2), at=(30, 0, 0)), count=40, name="Trees")
    grass = api.scatter(terrain, s.box("Tuft", (0.1, 0.1, 0.2), at=(32, 0, 0)), count=400, avoid=trees, name="Grass")
    s.select(trees, grass)
    return trees, grass


def applied(addon, **options):
    """The new scatters, fewest instances first."""
    before = set(bpy.data.objects)
    addon.apply_biome(**options)
    return sorted(filter(is_scatter, set(bpy.data.objects) - before), key=lambda obj: len(obj.data.vertices))


def tiles():
    bpy.ops.quat_align.reload_biomes()
    return [(tile.entry.name, tile.entry.origin) for tile in gallery.shown().tiles]


def test_a_saved_biome_dresses_the_active_terrain_clear_of_the_selection(addon, layers, folder, capfd):
    chapel, path = s.box("Chapel"), s.link("Path", bpy.data.meshes.new("Path"))
    path.data.from_pydata([(-8, 8, 0), (8, 8, 0)], [(0, 1)], [])
    api.scatter_along(bpy.data.objects["Ramp"], chapel, path, count=2)
    for layer in layers:
        api.edit_scatter(layer, avoid=[*api.scatter_options(layer)["avoid"], chapel])
    s.select(bpy.data.objects["Ramp"])
    addon.save_biome(name="Copse")
    said = capfd.readouterr().out
    assert said.count("Chapel") == 1 and 'the row "Row"' in said and "Saved 2 layers" in said
    assert [path.name for path in folder.iterdir()] == ["Copse.blend"]
    terrain, house = s.ramp(name="Field", at=(0, 50, 0)), s.box("House", (8, 8, 3), at=(0, 50, 0))
    s.select(house, s.link("Camera", bpy.data.cameras.new("Camera")), active=terrain)
    trees, grass = applied(addon, biome="Copse")
    assert bpy.context.active_object == terrain
    assert set(api.scatter_options(grass)["avoid"]) == {trees, house}
    reach = np.abs(s.spots(grass)[:, :2] - (0, 50)).max(axis=1)
    assert reach.min() > 4 and reach.max() <= 10
    _, grass = applied(addon, biome="Copse", avoid_selected=False)
    assert np.abs(s.spots(grass)[:, :2] - (0, 50)).max(axis=1).min() < 3


def test_a_selected_region_is_no_obstacle(addon):
    s.select(s.ramp(name="Plot", half=5, at=(0, 0, 0.05)), active=s.ramp())
    spots = s.spots(applied(addon, biome="Meadow", inside="Plot")[-1])
    assert len(spots) > 50 and np.abs(spots[:, :2]).max() <= 5


def test_the_layers_share_one_face_budget(addon, layers, preferences):
    """Each is under the budget alone, at 50 faces an instance."""
    more = api.scatter(bpy.data.objects["Ramp"], bpy.data.objects["Tuft"], count=400, seed=5, name="More")
    s.select(*layers, more)
    addon.save_biome(name="Copse")
    preferences.face_budget = 500 * 50
    s.select(s.ramp(name="Field", at=(0, 50, 0)))
    made = applied(addon, biome="Copse")
    shares = [api.scatter_options(layer)["display"] for layer in made]
    assert shares[0] == 1 and max(shares[1:]) < 1
    assert 480 < np.dot(shares, [len(layer.data.vertices) for layer in made]) <= 500
    assert not any(map(why_out_of_date, made))


def test_saving_replaces_a_biome_only_when_told_to(addon, layers, folder):
    folder.mkdir(parents=True)
    (folder / "Copse.blend").write_bytes(first := b"An earlier biome")
    s.select(layers[0])
    for where in ({"name": "copse "}, {"filepath": str(folder / "Copse.blend")}):
        with pytest.raises(RuntimeError, match="exists already"):
            addon.save_biome(**where)
    assert (folder / "Copse.blend").read_bytes() == first
    addon.save_biome(name="copse", overwrite=True)
    s.select(bpy.data.objects["Ramp"])
    assert len(applied(addon, biome="Copse")) == 1 and len(list(folder.iterdir())) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"name": " "}, "Give the biome a name"),
        ({"name": "Wet/Dry"}, "cannot name a file"),
        ({"name": ".Moss"}, "cannot name a file"),
        ({"name": "meadow"}, "starter"),
        ({"name": "Copse", "folder": "SHARED"}, "preferences"),
    ],
)
def test_a_bad_name_or_folder_is_refused(addon, layers, tmp_path, options, cause):
    with pytest.raises(RuntimeError, match=cause):
        addon.save_biome(**options)
    assert not list(tmp_path.rglob("*.blend"))


def test_the_gallery_lists_each_folder_and_outlives_a_damaged_file(addon, layers, preferences, folder, tmp_path):
    preferences.biome_folder = str(team := tmp_path / "team")
    assert tiles() == [(name, "STARTER") for name in STARTERS] and gallery.shown().is_shared_missing
    team.mkdir()
    addon.save_biome(name="Copse", folder="SHARED")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "Cut.blend").write_bytes((team / "Copse.blend").read_bytes()[:200])
    assert tiles()[4:] == [("Cut", "USER"), ("Copse", "SHARED")] and not gallery.shown().is_shared_missing
    picture = gallery._previews[0][f"SHARED {team / 'Copse.blend'}"]
    pixels = np.reshape(picture.image_pixels_float, (-1, 4))
    assert len(pixels) >= 64 * 64 and pixels[:, :3].std() > 0.02 and pixels[:, 3].max() == approx(1)

    s.select(bpy.data.objects["Ramp"])
    before = s.data_blocks()
    with pytest.raises(RuntimeError, match="Cut"):
        addon.apply_biome(biome=gallery.shown().tiles[4].biome)
    assert s.data_blocks() == before


def test_unregistering_frees_the_pictures_and_stops_the_timer(addon):
    others = set(bpy.utils.previews._uuid_open)
    tiles()
    tiles()
    assert len(bpy.utils.previews._uuid_open - others) == 1
    quat_align_addon.unregister()
    left = bpy.utils.previews._uuid_open - others, bpy.app.timers.is_registered(gallery.read), gallery.shown().tiles
    quat_align_addon.register()
    assert left == (set(), False, [])


def test_only_a_terrain_takes_a_biome(addon, layers):
    for active in (layers[0], s.link("Empty")):
        s.select(active)
        assert not addon.apply_biome.poll()


def test_the_sidebar_avoids_by_height_and_a_script_by_outline(addon):
    s.select(s.box(at=(30, 0, 0)), active=s.ramp())
    addon.scatter(count=5)
    assert api.scatter_options(bpy.context.active_object)["avoid_by"] == "OUTLINE"
    assert bpy.context.scene.quat_align.scatter.avoid_by == "HEIGHT"
