"""What each release promised. Its fixtures were written by that release.

1.0.0 is ed94274, 1.1.0 is 6d62211, and 1.2.0 is 999e90a. 1.3.0 is the commit that added its fixtures.
"""

import json
import math
import shutil
import subprocess
import sys

import bpy
import numpy as np
import pytest
from pytest import approx

import scenes as s
from environment import ROOT
from interface import describe
from quat_align_addon import api
from release_fixtures import applied_biome, in_order_of_id, lane, on_flat_quads, played, reshape, seeded_spots

FIXTURES = ROOT / "tests" / "fixtures"
RELEASES = ("1.0.0", "1.1.0", "1.2.0", "1.3.0")
SEEDED = [
    pytest.param(case, id=" ".join([release, *case["options"]]))
    for release in RELEASES
    for case in json.loads((FIXTURES / f"spots_{release}.json").read_text())
]
APPLIED_BIOMES = [
    pytest.param(release, case, id=f"{release} seed {case['seed']}")
    for release in ("1.2.0", "1.3.0")
    for case in json.loads((FIXTURES / f"biome_{release}.json").read_text())
]
# The sidebar starts from upright, so that its Blend is a share of the slope.
# The other default laid Y-up instances on their side. It is now AUTO, which gives Z for those that stand on Z.
# The sidebar's Contact was Rest, which left most props on hills perched on one corner.
_PERCHED = {"Scene.quat_align.align.contact ENUM 'REST'"}
CORRECTED = {
    "1.1.0": _PERCHED,
    "1.2.0": _PERCHED,
    "1.0.0": {
        *_PERCHED,
        "Scene.quat_align.align.start ENUM 'CURRENT'",
        "api.align_instances(up_axis) keyword 'Z'",
        "ops.align_instances.up_axis ENUM 'Z'",
    },
}


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_released_has_gone_or_changed(addon, release):
    promised = set(json.loads((FIXTURES / f"interface_{release}.json").read_text()))
    assert promised - describe() == CORRECTED.get(release, set())


def test_the_command_runs_as_a_module():
    done = subprocess.run([sys.executable, "-m", "quat_align_addon.cli", "--version"], cwd=ROOT, capture_output=True)
    assert done.returncode == 0 and done.stdout.startswith(b"Quat Align 1.")


@pytest.mark.parametrize("case", SEEDED)
def test_a_seed_keeps_its_spots(case):
    assert seeded_spots(case["options"]) == approx(np.array(case["spots"]), abs=1e-4)


def test_flat_quads_give_their_own_normal_and_the_same_painted_spots():
    released = json.loads((FIXTURES / "flat_quads_1.0.0.json").read_text())
    for name, rows in on_flat_quads().items():
        assert rows == approx(np.array(released[name]), abs=1e-4), name


@pytest.mark.parametrize(("release", "clumping"), [("1.0.0", 0), ("1.1.0", 0.75), ("1.2.0", 0.75), ("1.3.0", 0.75)])
def test_saved_presets_still_load(addon, tmp_path, monkeypatch, release, clumping):
    shutil.copytree(FIXTURES / f"presets_{release}", tmp_path / "quat_align")
    monkeypatch.setenv("BLENDER_USER_CONFIG", str(tmp_path))
    for kind in ("ALIGN", "SCATTER"):
        addon.apply_preset(kind=kind, name="Mine")
    align, scatter = bpy.context.scene.quat_align.align, bpy.context.scene.quat_align.scatter
    assert (align.blend, align.contact, align.start) == (0.25, "EMBED", "CURRENT")
    assert (*scatter.scale, scatter.lean, scatter.max_tilt) == approx((0.5, 2, 0.125, math.pi))
    assert scatter.clumping == clumping


def test_a_saved_preset_still_joins_a_row(addon, tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "presets_1.2.0", tmp_path / "quat_align")
    monkeypatch.setenv("BLENDER_USER_CONFIG", str(tmp_path))
    row = api.scatter_along(s.ramp(), s.box(), lane(), count=3)
    s.select(row)
    addon.apply_preset(kind="SCATTER", name="My Wall")
    assert api.scatter_options(row)["join"] == "STEPPED"


@pytest.mark.parametrize(("release", "case"), APPLIED_BIOMES)
def test_a_saved_biome_gives_the_same_layers_and_spots(release, case):
    layers = applied_biome(FIXTURES / f"biome_{release}.blend", case["seed"])
    assert list(layers) == list(case["layers"]) == ["Trees", "Grass", "Moss"]
    for name, released in case["layers"].items():
        for option, value in released["options"].items():
            assert layers[name]["options"][option] == approx(value), (name, option)
        assert np.array(layers[name]["matrices"]) == approx(np.array(released["matrices"]), abs=1e-4), name


def open_scene(release):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / f"scene_{release}.blend"))
    return bpy.data.objects


@pytest.fixture(params=["1.1.0", "1.2.0", "1.3.0"])
def saved(addon, request):
    """The objects of a file with a painted scatter that follows its terrain, a row and a bake."""
    return open_scene(request.param)


@pytest.fixture
def format_3(addon):
    """The objects of a file that also has a joined fence, and a scatter that was edited by hand."""
    return open_scene("1.2.0")


def as_released(name):
    return np.array(bpy.context.scene[name]).reshape(-1, 4, 4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("Scatter", {"count": 40, "seed": 6, "follow": True, "blend": 0.5, "scale": (0.5, 1.5), "clumping": 0.5}),
        ("Row", {"spacing": 1.5, "side": 1, "jitter": 0.3, "seed": 4}),
    ],
)
def test_a_saved_scatter_opens_whole(saved, name, options):
    assert s.instances(saved[name]) == approx(as_released(name), abs=1e-3)
    expected = {**options, "surface": [saved["Terrain"]], "props": [saved["Box"]]}
    assert {key: api.scatter_options(saved[name])[key] for key in expected} == expected


def test_a_saved_scatter_still_follows(saved):
    terrain, scatter = saved["Terrain"], saved["Scatter"]
    reshape(terrain, [0] * len(terrain.data.vertices))
    flattened = s.instances(scatter)
    assert flattened == approx(as_released("flattened"), abs=1e-3)
    assert flattened[:, :2, 3] == approx(as_released("Scatter")[:, :2, 3], abs=1e-3)
    assert s.degrees_between(flattened[:, :3, 2], (0, 0, 1)) == approx(0, abs=0.1)
    terrain.location, terrain.rotation_euler = (30, -5, 4), (0, 0, 2)
    assert s.instances(scatter) == approx(s.world(terrain) @ flattened, abs=1e-3)


@pytest.mark.parametrize("name", ["Scatter", "Row"])
def test_a_saved_scatter_is_edited_with_the_same_spots(saved, name):
    scatter, released = saved[name], as_released(name)
    for edit in (api.reseat, api.refresh):
        edit(scatter)
        assert s.instances(scatter) == approx(released, abs=1e-3)
    api.edit_scatter(scatter, seed=99)
    assert not s.spot_set(scatter) <= set(map(tuple, released[:, :3, 3].round(4)))
    api.edit_scatter(scatter, seed={"Scatter": 6, "Row": 4}[name], scale=(2, 2))
    assert s.spots(scatter)[:, :2] == approx(released[:, :2, 3], abs=1e-3)
    assert np.linalg.det(s.instances(scatter)) == approx(8, abs=1e-3)


def test_a_saved_bake_plays_and_clears(saved):
    cart, ground = saved["Cart"], s.tree_of(saved["Terrain"])
    assert played(cart) == approx(as_released("baked"), abs=1e-4)
    assert s.clearance(cart, ground) == approx(0, abs=0.02)
    assert list(api.clear_bake(cart).aligned) == [cart]
    assert played(cart) == approx(as_released("unbaked"), abs=1e-4)
    assert s.position(cart) == approx([6, -7, 4]) and "quat_align_bake" not in cart


@pytest.mark.parametrize("name", ["Scatter", "Row", "Fence", "Edited"])
def test_a_format_3_scatter_keeps_its_poses_and_ids(format_3, name):
    scatter = format_3[name]
    assert scatter["quat_align_scatter"]["format"] == 3
    assert s.instances(scatter) == approx(as_released(name), abs=1e-3)
    for edit in (api.reseat, api.refresh):
        edit(scatter)
        assert in_order_of_id(scatter) == approx(as_released(f"{name} by id"), abs=1e-3)
        assert sorted(api.instances(scatter).ids) == list(bpy.context.scene[f"{name} ids"])


@pytest.mark.parametrize("name", ["Scatter", "Row", "Fence", "Edited"])
def test_a_format_4_scatter_keeps_its_poses_and_its_layout(addon, name):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format_4.blend"))
    scatter = bpy.data.objects[name]
    assert scatter["quat_align_scatter"]["format"] == 4
    assert s.instances(scatter) == approx(as_released(name), abs=1e-3)
    api.reseat(scatter)
    assert in_order_of_id(scatter) == approx(as_released(f"{name} by id"), abs=1e-3)


def test_a_saved_alignment_is_edited_and_follows_and_a_mark_holds(addon):
    saved = open_scene("1.3.0")
    crate = saved["Crate"]
    released = as_released("Crate")[0]
    assert api.alignment_options(crate)["blend"] == 0.5
    api.edit_alignment(crate, blend=0)
    assert s.tilt(crate) == approx(0, abs=1e-3)
    api.edit_alignment(crate, blend=0.5)
    assert s.world(crate) == approx(released, abs=1e-4)
    assert api.check(saved["Balloon"])[saved["Balloon"]].verdict == "SEATED"
    saved["Terrain"].location.x += 2
    api.catch_up()
    assert s.position(crate) == approx(released[:3, 3] + (2, 0, 0), abs=1e-3)


def test_saved_hand_edits_outlast_an_edit_and_can_be_reset(format_3):
    scatter = format_3["Edited"]
    api.edit_scatter(scatter, scale=(2, 2))
    spots = in_order_of_id(scatter)[:, :2, 3]
    assert len(spots) == 11
    assert spots == approx(as_released("Edited by id")[:, :2, 3], abs=1e-3)
    assert any(s.near(spot, (2, 3)) for spot in s.spots(scatter, format_3["Panel"])[:, :2])
    api.edit_scatter(scatter, scale=(1, 1))
    api.reset_instances(scatter)
    assert in_order_of_id(scatter) == approx(as_released("unedited"), abs=1e-3)


def test_a_saved_fence_is_joined_again_as_it_was(format_3):
    fence = format_3["Fence"]
    options = api.scatter_options(fence)
    assert (options["join"], options["path"], options["posts"]) == ("RACKED", format_3["Edge"], [format_3["Post"]])
    api.edit_scatter(fence, join="STEPPED")
    assert s.instances(fence) != approx(as_released("Fence"), abs=1e-3)
    api.edit_scatter(fence, join="RACKED")
    assert s.instances(fence) == approx(as_released("Fence"), abs=1e-3)
