"""No export or biome holds what add-ons keep in the file, or the folders of its author."""

import re
from contextlib import contextmanager

import bpy
import pytest
import zstandard
from bpy.props import CollectionProperty, FloatProperty, PointerProperty, StringProperty

import scenes as s
from model_files import save
from quat_align_addon import api, cli
from quat_align_addon.scene.compat import shader_nodes
from readers import gltf_document

TYPES = ("Scene", "Collection", "Object", "Mesh", "Material", "Light", "Camera", "Armature", "Action", "Image")
PART_TYPES = ("Bone", "PoseBone", "NodeTree", "Node")
FORMATS = ["glb", "fbx", "usda"]


@contextmanager
def other_addon():
    """It keeps a group, a list and a plain text on every kind of data."""

    class Farm(bpy.types.PropertyGroup):
        password: StringProperty(subtype="PASSWORD")

    bpy.utils.register_class(Farm)
    kinds = [getattr(bpy.types, name) for name in (*TYPES, *PART_TYPES)]
    for kind in kinds:
        kind.farm = PointerProperty(type=Farm)
        kind.farm_logins = CollectionProperty(type=Farm)
        kind.farm_token = StringProperty()
    try:
        yield
    finally:
        for kind in kinds:
            del kind.farm, kind.farm_logins, kind.farm_token
        bpy.utils.unregister_class(Farm)


def textured(obj, image):
    material = bpy.data.materials.new("Bark")
    shader_nodes(material)
    texture = material.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = image
    material.node_tree.links.new(texture.outputs[0], material.node_tree.nodes["Principled BSDF"].inputs[0])
    obj.data.materials.append(material)
    return material


def image_in(folder):
    folder.mkdir(exist_ok=True)
    painted = bpy.data.images.new("Painted", 4, 4)
    painted.save(filepath=str(folder / "bark.png"))
    bpy.data.images.remove(painted)
    return bpy.data.images.load(str(folder / "bark.png"))


def rig_under(parent):
    rig = s.link("Rig", bpy.data.armatures.new("Rig"), parent=parent)
    s.select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.new("Bone").tail = (0, 0, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def level_with_secrets(folder):
    """Returns its scatter. The other add-on must be enabled."""
    ground = s.ramp()
    ground.modifiers.new("Thickness", "SOLIDIFY")
    tree = s.box("Tree", at=(30, 0, 0))
    material = textured(tree, image_in(folder))
    rig = rig_under(tree)
    s.link("Lamp", bpy.data.lights.new("Lamp", "POINT"), parent=tree)
    s.link("Camera", bpy.data.cameras.new("Camera")).keyframe_insert("location")
    s.instance_of(s.collection_of("Kit", s.box("Crate"), in_scene=False))
    scatter = api.scatter(ground, tree, count=3)
    kinds = ("scenes", "collections", "objects", "meshes", "materials", "lights", "cameras", "armatures", "actions")
    blocks = [block for kind in (*kinds, "images") for block in getattr(bpy.data, kind)]
    parts = [rig.data.bones[0], rig.pose.bones[0], material.node_tree, *material.node_tree.nodes]
    for holder in (*blocks, *parts):
        holder.farm.password = holder.farm_logins.add().password = holder.farm_token = "hunter2"
    tree["species"], tree.data["author"], material["grain"], ground["color"] = "mine-1", "mine-2", "mine-3", "mine-4"
    bpy.context.view_layer.update()
    return scatter


def content_of(path):
    with path.open("rb") as file:
        is_compressed = path.suffix == ".blend"
        return (
            zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True) if is_compressed else file
        ).read()


def words_in(path):
    return {word.decode() for word in re.findall(rb"hunter2|farm_|quat_align_|mine-\d", content_of(path))}


@pytest.mark.parametrize("is_enabled", [True, False])
@pytest.mark.parametrize("suffix", FORMATS)
def test_an_export_holds_only_the_artists_properties(tmp_path, suffix, is_enabled):
    path = tmp_path / f"level.{suffix}"
    with other_addon():
        level_with_secrets(tmp_path)
        api.align(bpy.data.objects["Instance"], bpy.data.objects["Ramp"])
        if is_enabled:
            api.export(path, instanced=False)
    if not is_enabled:
        api.export(path, instanced=False)
    assert words_in(path) == {"mine-1", "mine-2", "mine-3", "mine-4"}
    with other_addon():
        for holder in (bpy.context.scene, bpy.data.objects["Tree"], bpy.data.meshes["Ramp"]):
            assert (holder.farm.password, holder.farm_logins[0].password, holder.farm_token) == ("hunter2",) * 3


def test_the_command_knows_the_settings_of_addons_that_it_never_loaded(tmp_path):
    with other_addon():
        level_with_secrets(tmp_path)
        save(str(tmp_path / "level.blend"))
    line = ["align", str(tmp_path / "level.blend"), "--objects", "Instance", "-o"]
    assert cli.main([*line, str(tmp_path / "out.glb")]) == cli.main([*line, str(tmp_path / "out.blend")]) == 0
    assert words_in(tmp_path / "out.glb") == {"mine-1", "mine-2", "mine-3", "mine-4"}
    assert b"hunter2" in (tmp_path / "out.blend").read_bytes(), "the artist's own file keeps them"


def test_an_addons_references_and_drivers_work_through_an_export(tmp_path):
    bpy.types.Object.lift = FloatProperty()
    try:
        with other_addon():
            crate = s.box("Crate")
            crate.lift, settings = 3, crate.farm
            settings.password = "hunter2"
            driver = crate.driver_add("location", 2).driver
            driver.type = "SUM"
            target = driver.variables.new().targets[0]
            target.id, target.data_path = crate, "lift"
            api.export(tmp_path / "a.glb")
            assert settings.as_pointer() == crate.farm.as_pointer() and settings.password == "hunter2"
    finally:
        del bpy.types.Object.lift
    assert gltf_document(tmp_path / "a.glb")["nodes"] == [{"mesh": 0, "name": "Crate", "translation": [0, 3, 0]}]


def test_a_name_that_is_registered_on_other_data_is_still_the_artists(tmp_path):
    bpy.types.Scene.team = bpy.types.Light.team = StringProperty()
    try:
        bpy.context.scene.team, crate = "hunter2", s.box()
        s.link("Lamp", bpy.data.lights.new("Lamp", "POINT")).data.team = "hunter2"
        crate["team"], crate["strength"], crate.data["team"] = "mine-1", "mine-2", "mine-3"
        crate.property_overridable_library_set('["strength"]', True)
        api.export(tmp_path / "a.glb")
    finally:
        del bpy.types.Scene.team, bpy.types.Light.team
    assert words_in(tmp_path / "a.glb") == {"mine-1", "mine-2", "mine-3"}


@pytest.mark.parametrize("is_enabled", [True, False])
def test_a_biome_holds_no_addons_settings_but_those_of_cycles(tmp_path, is_enabled):
    path = tmp_path / "Wood.blend"
    with other_addon():
        scatter = level_with_secrets(tmp_path)
        bpy.data.objects["Tree"].cycles.use_motion_blur = False
        if is_enabled:
            api.save_biome(path, scatter)
    if not is_enabled:
        api.save_biome(path, scatter)
    assert words_in(path) - {"quat_align_"} == {"mine-1", "mine-2", "mine-3"}
    bpy.ops.wm.read_homefile(use_empty=True)
    api.apply_biome(path, s.ramp())
    assert not bpy.data.objects["Tree"].cycles.use_motion_blur


def test_a_biome_names_no_folder(tmp_path):
    private = tmp_path / "Unannounced Game"
    material = textured(s.box("Tree", at=(30, 0, 0)), image_in(private))
    material.node_tree.nodes.new("ShaderNodeTexIES").filepath = str(private / "lamp.ies")
    lost = material.node_tree.nodes.new("ShaderNodeTexImage").image = bpy.data.images.new("Lost", 1, 1)
    lost.source, lost.filepath = "FILE", "C:\\Unannounced Game\\lost.png"
    bpy.data.libraries.write(str(private / "kit.blend"), {bpy.data.objects["Tree"]})
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(private / "kit.blend" / "Object"), filename="Tree")
    scatter = api.scatter(s.ramp(), bpy.data.objects["Tree"], count=3)

    with pytest.warns(api.QuatAlignWarning, match="Lost"):
        api.save_biome(tmp_path / "Wood.blend", scatter)
    assert not re.findall(rb"nounced Game|quat-align-|" + tmp_path.name.encode(), content_of(tmp_path / "Wood.blend"))
    assert "Unannounced Game" in bpy.data.images["bark.png"].filepath, "the open file keeps its paths"
    bpy.ops.wm.read_homefile(use_empty=True)
    api.apply_biome(tmp_path / "Wood.blend", s.ramp())
    assert bpy.data.images["bark.png"].size[:] == (4, 4) and bpy.data.images["bark.png"].packed_file
