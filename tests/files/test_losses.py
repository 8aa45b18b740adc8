"""A file that exists is replaced only by a whole one, and only if it may be."""

import errno
import os
from contextlib import contextmanager

import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api, cli
from quat_align_addon.files.reading_back import WriteError, naming_failures, read_back
from quat_align_addon.scene.compat import shader_nodes

EXPORTS = ["glb", "fbx", "usda", "usdc", "csv", "json"]


@contextmanager
def room_for(size):
    """A limit on the size of files stands in for a full disk."""
    resource = pytest.importorskip("resource", reason="Windows has no limit on the size of files")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def wood(folder=None):
    """With a folder, its tree has a large texture there."""
    tree = s.box("Tree", at=(30, 0, 0))
    if folder:
        noise = bpy.data.images.new("Noise", 512, 512)
        noise.pixels.foreach_set(np.random.default_rng(0).random(4 * 512**2, "f"))
        noise.save(filepath=str(folder / "bark.png"))
        tree.data.materials.append(material := bpy.data.materials.new("Bark"))
        shader_nodes(material)
        texture = material.node_tree.nodes.new("ShaderNodeTexImage")
        texture.image = bpy.data.images.load(str(folder / "bark.png"))
        material.node_tree.links.new(texture.outputs[0], material.node_tree.nodes["Principled BSDF"].inputs[0])
    return api.scatter(s.hills(), tree, count=300)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write(path, scatter):
    if path.suffix == ".blend":
        api.save_biome(path, scatter)
    else:
        api.export(path, instanced=False)


@pytest.mark.parametrize("share", [0.5, 0.99])
@pytest.mark.parametrize("suffix", [*EXPORTS, "blend"])
def test_a_full_disk_is_named_and_costs_no_file(tmp_path, suffix, share):
    path, scatter = tmp_path / f"wood.{suffix}", wood(tmp_path if suffix == "blend" else None)
    write(path, scatter)
    before = files_in(tmp_path)
    with room_for(int(share * path.stat().st_size)), pytest.raises(ValueError, match=rf'{path.name}" .*disk is full'):
        write(path, scatter)
    assert files_in(tmp_path) == before


def test_a_texture_that_does_not_fit_fails_the_export(tmp_path):
    wood(tmp_path)
    before = files_in(tmp_path)
    with room_for((tmp_path / "bark.png").stat().st_size - 1000), pytest.raises(ValueError, match="disk is full"):
        api.export(tmp_path / "wood.usdc", [bpy.data.objects["Tree"]])
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("compress", [True, False])
def test_the_command_keeps_its_input_on_a_full_disk(tmp_path, capfd, compress):
    wood()
    level = tmp_path / "level.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(level), compress=compress)
    before = files_in(tmp_path)
    with room_for(level.stat().st_size // 2):
        assert cli.main(["align", str(level), "--objects", "Tree", "-o", str(level)]) == 1
    assert "disk is full" in capfd.readouterr().err and files_in(tmp_path) == before


@pytest.mark.parametrize("suffix", [*EXPORTS, "blend"])
def test_a_draft_that_is_cut_off_is_noticed_with_room_to_spare(tmp_path, suffix):
    write(path := tmp_path / f"wood.{suffix}", wood())
    whole = path.read_bytes()
    read_back(path)
    assert path.read_bytes() == whole
    for size in (0, 9, len(whole) // 2, len(whole) - 5):
        path.write_bytes(whole[:size].rstrip())
        with pytest.raises(WriteError, match="cut off"):
            read_back(path)


def test_no_space_is_said_in_plain_words(tmp_path):
    with pytest.raises(ValueError, match=r'a\.glb" could not be written: the disk is full$'):  # noqa: SIM117
        with naming_failures(tmp_path / "a.glb"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("suffix", [*EXPORTS, "blend"])
def test_a_read_only_file_is_refused_by_name(tmp_path, suffix):
    (path := tmp_path / f"locked.{suffix}").write_bytes(b"checked in")
    path.chmod(0o444)
    with pytest.raises(ValueError, match=rf'{path.name}" is read-only'):
        write(path, wood())
    assert files_in(tmp_path) == {path: b"checked in"}


def test_a_read_only_texture_is_refused_only_if_it_would_change(tmp_path):
    wood(tmp_path)
    api.export(path := tmp_path / "wood.usda", instanced=False)
    for each in (tmp_path / "textures").iterdir():
        each.chmod(0o444)
    api.export(path, instanced=False)
    bpy.data.images.new("Other", 4, 4).save(filepath=str(tmp_path / "bark.png"))
    before = files_in(tmp_path)
    with pytest.raises(ValueError, match=r'bark\.png" is read-only'):
        api.export(path, instanced=False)
    assert files_in(tmp_path) == before


def test_textures_are_staged_in_folders_with_the_usual_rights(tmp_path):
    """On Windows a file keeps the rights of the folder that it was made in."""
    wood(tmp_path)
    (tmp_path / "usual").mkdir()
    modes = set()

    def note(*_):
        modes.update(each.stat().st_mode for top in tmp_path.glob(".quat-align-*") for each in top.glob("**/"))

    bpy.data.objects["Tree"].keyframe_insert("location")
    bpy.context.scene.frame_end = 2
    bpy.app.handlers.frame_change_post.append(note)
    try:
        api.export(tmp_path / "wood.usda", instanced=False)
    finally:
        bpy.app.handlers.frame_change_post.remove(note)
    assert modes == {(tmp_path / "usual").stat().st_mode}


@pytest.mark.parametrize("suffix", ["usda", "usdc"])
def test_usd_goes_into_a_folder_of_any_name(tmp_path, suffix):
    wood(tmp_path)
    for folder in (tmp_path / "plain", tmp_path / "José"):
        folder.mkdir()
        api.export(folder / f"wood.{suffix}", instanced=False)
        assert (folder / "textures" / "bark.png").read_bytes() == (tmp_path / "bark.png").read_bytes()
    sizes = [(tmp_path / name / f"wood.{suffix}").stat().st_size for name in ("plain", "José")]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.01)
