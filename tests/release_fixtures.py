"""Writes a release's fixtures: `python release_fixtures.py FOLDER`, under bpy 4.2, with that release on PYTHONPATH."""

import json
import math
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np
import zstandard

import quat_align_addon
import scenes as s
from interface import describe
from quat_align_addon import api

SEEDED = [
    {"count": 20, "seed": 3},
    {"count": 20, "seed": 11, "spacing": 2.5},
    {"count": 20, "seed": 5, "clumping": 0.8, "clump_size": 3},
    {"count": 20, "seed": 2, "mask": "Half"},
    {"count": 20, "seed": 2, "mask": "Half", "invert_mask": True},
    {"path": "Lane", "count": 8},
    {"path": "Lane", "seed": 9, "spacing": 1.5, "side": 1, "jitter": 0.4},
    {"count": 20, "seed": 4, "avoid": "Tree", "avoid_by": "OUTLINE"},
    {"count": 20, "seed": 4, "avoid": "Tree", "avoid_by": "HEIGHT"},
    {"count": 20, "seed": 7, "mask": "Tint", "channel": "RED"},
    {"count": 20, "seed": 7, "mask": "Tint", "channel": "GREEN"},
    {"path": "Lane", "join": "RACKED", "posts": "Post"},
    {"path": "Lane", "join": "STEPPED", "spacing": 2},
    {"path": "Lane", "join": "TILTED", "side": 1},
]
BIOME_SEEDS = (0, 5)
BAKED_FRAMES = range(1, 9)


def lane():
    return s.link("Lane", _edges([(-5, -4, 5), (0, 1, 5), (7, 2, 5)]))


def _edges(points):
    mesh = bpy.data.meshes.new("Lane")
    mesh.from_pydata(points, [(index, index + 1) for index in range(len(points) - 1)], [])
    return mesh


def _tree():
    """A thin trunk under a wide crown, which is too high for a box to hit."""
    return s.boxes("Tree", ((-0.3, -0.3, -3), (0.3, 0.3, 6)), ((-6, -6, 6), (6, 6, 8)))


def _post():
    return s.box("Post", (0.2, 0.2, 1.2), at=(60, 0, 0))


def _tint(terrain):
    """Red on one side, and green on the other."""
    colours = terrain.data.color_attributes.new("Tint", "FLOAT_COLOR", "POINT")
    for vertex, colour in zip(terrain.data.vertices, colours.data, strict=True):
        colour.color = (1, 0, 0, 1) if vertex.co.x < 0 else (0, 1, 0, 1)


def seeded_spots(options):
    """The X and Y of a scatter's instances, in order of X."""
    terrain, prop = s.hills(at=(3, 1, 0), rotation_euler=(0, 0, 0.4)), s.box(at=(50, 0, 0))
    terrain.vertex_groups.new(name="Half").add(range(3000), 0.7, "REPLACE")
    if options.get("mask") == "Tint":
        _tint(terrain)
    # JSON can only name an object, so each is made here.
    makers = {"path": lane, "avoid": _tree, "posts": _post}
    objects = {name: make() for name, make in makers.items() if name in options}
    scatter = api.scatter_along if "path" in options else api.scatter
    spots = s.spots(scatter(terrain, prop, **(options | objects)))[:, :2]
    return spots[np.argsort(spots[:, 0])]


def applied_biome(path, seed):
    """Each layer by its name: its settings, what it points at, and its world matrices in order of X."""
    terrain = s.hills(half=4, step=1, at=(3, 1, 0), rotation_euler=(0, 0, 0.4))
    layers = {}
    for layer in api.apply_biome(path, terrain, seed=seed):
        options = json.dumps(api.scatter_options(layer), default=lambda data: data.name)
        matrices = s.instances(layer)
        in_order = matrices[np.argsort(matrices[:, 0, 3])]
        layers[layer.name] = {"options": json.loads(options), "matrices": in_order[:, :3].round(5).tolist()}
    return layers


def on_flat_quads():
    """The position and up axis of what is aligned, scattered and painted on a flat-shaded terrain of bent quads."""
    terrain = s.landscape(
        lambda x, y: np.sin(x / 2) * np.cos(y / 1.5),
        step=2,
        at=(3, 1, 0),
        rotation_euler=(0, 0, 0.4),
        scale=(1, 1.2, 1.5),
    )
    props = [s.box(at=(x + 0.3, y + 0.6, 9)) for x in (-2, 1, 4) for y in (-3, 0, 3)]
    scatter = api.scatter(terrain, props[0], count=15, seed=3, contact="ORIGIN")
    api.align(props, terrain, contact="ORIGIN")
    bpy.context.view_layer.update()
    api.paint(scatter, [s.world(prop)[:3, 3].round(2) for prop in props[:3]], amount=6)
    found = {"aligned": np.array([s.world(prop) for prop in props]), "scattered": s.instances(scatter)}
    return {name: np.hstack([m[:, :3, 3], m[:, :3, 2]])[np.argsort(m[:, 0, 3])] for name, m in found.items()}


def played(obj):
    """An object's world matrix at each baked frame."""
    matrices = []
    for frame in BAKED_FRAMES:
        bpy.context.scene.frame_set(frame)
        matrices.append(s.world(obj))
    return np.array(matrices)


def in_order_of_id(scatter):
    """The world matrices. An edit may store the instances in another order."""
    listed = api.instances(scatter)
    return listed.matrices[np.argsort(listed.ids)]


def reshape(terrain, heights):
    for vertex, height in zip(terrain.data.vertices, heights, strict=True):
        vertex.co.z = height
    terrain.data.update()


def _new_file():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def _write_spots(path):
    """Leaves out the cases that another release has pinned with the same spots."""
    others = [each for each in path.parent.glob("spots_*.json") if each != path]
    pinned = [case for each in others for case in json.loads(each.read_text())]
    cases = []
    for options in SEEDED:
        _new_file()
        spots = seeded_spots(options).round(5)
        if not any(case["options"] == options and s.near(case["spots"], spots, 1e-4) for case in pinned):
            cases.append(json.dumps({"options": options, "spots": spots.tolist()}))
    path.write_text("[\n" + ",\n".join(cases) + "\n]\n")


def _blank_temporary_folder(path):
    """A biome's thumbnail names the folder that it was rendered in. Filler of the same length keeps the file whole."""
    with zstandard.open(path) as file:
        content = file.read()
    folder = re.escape(tempfile.gettempdir().encode()) + rb"/quat-align-\w+/"
    path.write_bytes(zstandard.compress(re.sub(folder, lambda found: b"_" * len(found[0]), content)))


def _write_biome(path):
    """Beside the biome goes what it gave when the release applied it."""
    _new_file()
    ground = s.landscape(lambda x, y: 0.2 * (x + 10), step=1)
    tree = s.box("Tree", (0.6, 0.6, 2))
    tufts = [s.box("Tuft", (0.1, 0.1, 0.3)), s.box("Reed", (0.1, 0.1, 0.6))]
    trees = api.scatter(ground, tree, density=0.15, seed=2, height=(1, 4), blend=0.25, spacing=1.5, name="Trees")
    looks = {"weights": (3, 1), "scale": (0.5, 1.5), "lean": 0.2, "wind": 0.1}
    grass = api.scatter(ground, tufts, density=0.4, avoid=trees, avoid_by="HEIGHT", near=trees, name="Grass", **looks)
    moss = api.scatter(trees, s.box("Clump", (0.1, 0.1, 0.05)), density=0.2, name="Moss")
    api.save_biome(path, [trees, grass, moss])
    _blank_temporary_folder(path)
    cases = []
    for seed in BIOME_SEEDS:
        _new_file()
        cases.append(json.dumps({"seed": seed, "layers": applied_biome(path, seed)}))
    path.with_suffix(".json").write_text("[\n" + ",\n".join(cases) + "\n]\n")


def _write_presets(folder):
    sidebar = bpy.context.scene.quat_align
    align, scatter = sidebar.align, sidebar.scatter
    align.blend, align.contact, align.start = 0.25, "EMBED", "CURRENT"
    scatter.scale, scatter.lean, scatter.clumping = (0.5, 2), 0.125, 0.75
    with tempfile.TemporaryDirectory() as config:
        os.environ["BLENDER_USER_CONFIG"] = config
        for kind in ("ALIGN", "SCATTER"):
            bpy.ops.quat_align.save_preset(kind=kind, name="Mine")
        # Only a preset that is saved from a joined row keeps its Join.
        s.select(api.scatter_along(s.ramp(), s.box(), lane(), join="STEPPED"))
        bpy.ops.quat_align.save_preset(kind="SCATTER", name="My Wall")
        shutil.copytree(Path(config, "quat_align"), folder, dirs_exist_ok=True)


def _write_scene(path):
    """The scene's custom properties hold the world matrices that the release showed."""
    _new_file()
    scene, terrain, prop = bpy.context.scene, s.hills(step=1), s.box(size=(0.5, 0.5, 1), at=(50, 0, 0))
    scatter = api.scatter(terrain, prop, count=40, seed=6, follow=True, blend=0.5, scale=(0.5, 1.5), clumping=0.5)
    api.paint(scatter, (-5, 5, math.sin(-2.5) + math.cos(5 / 1.5)), amount=5)
    api.paint(scatter, s.spots(scatter)[0], radius=1, erase=True)
    row = api.scatter_along(terrain, prop, lane(), spacing=1.5, side=1, jitter=0.3, seed=4)
    panel = s.box("Panel", (2, 0.1, 1), at=(70, 0, 0))
    edge = s.link("Edge", _edges([(-8, 8, 5), (0, 7, 5), (8, 8, 5)]))
    fence = api.scatter_along(terrain, panel, edge, join="RACKED", posts=_post(), name="Fence")
    edited = api.scatter(terrain, [prop, panel], count=12, seed=8, follow=True, name="Edited")
    scene["unedited"] = in_order_of_id(edited).ravel().tolist()
    moved, removed = api.instances(edited).ids[:2].tolist()
    api.edit_instances(edited, [moved], positions=[(2, 3, 0)], spins=[0.5], scales=[3], props=[panel])
    api.remove_instances(edited, [removed])
    cart = s.box("Cart")
    for frame, x in ((BAKED_FRAMES[0], -6), (BAKED_FRAMES[-1], 6)):
        cart.location = (x, -7, 4)
        cart.keyframe_insert("location", frame=frame)
    scene["unbaked"] = played(cart).ravel().tolist()
    api.bake(cart, terrain, frames=(BAKED_FRAMES[0], BAKED_FRAMES[-1]))
    scene["baked"] = played(cart).ravel().tolist()
    crate = s.box("Crate", at=(3, -4, 5))
    api.align(crate, terrain, start="UPRIGHT", contact="AUTO", blend=0.5, follow=True)
    scene["Crate"] = s.world(crate).ravel().tolist()
    api.mark_intended(s.box("Balloon", at=(-3, -4, 6)))
    for obj in (scatter, row, fence, edited):
        scene[obj.name] = s.instances(obj).ravel().tolist()
        scene[f"{obj.name} by id"] = in_order_of_id(obj).ravel().tolist()
        scene[f"{obj.name} ids"] = sorted(api.instances(obj).ids.tolist())
    heights = s.vertices_of(terrain)[:, 2]
    reshape(terrain, 0 * heights)
    scene["flattened"] = s.instances(scatter).ravel().tolist()
    reshape(terrain, heights)
    scene.render.filepath = "//"
    # A file browser remembers the folder of whoever saved the file.
    for area in (area for screen in bpy.data.screens for area in screen.areas if area.type == "FILE_BROWSER"):
        if area.spaces[0].params:
            area.spaces[0].params.directory = b"/" * 1000
            area.spaces[0].params.directory = b"//"
    path.unlink(missing_ok=True)  # Or Blender keeps it as a backup.
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True, copy=True)


if __name__ == "__main__":
    fixtures, version = Path(sys.argv[1]).absolute(), quat_align_addon.__version__
    quat_align_addon.register()
    (fixtures / f"interface_{version}.json").write_text(json.dumps(sorted(describe()), indent=0) + "\n")
    _write_presets(fixtures / f"presets_{version}")
    _write_spots(fixtures / f"spots_{version}.json")
    _write_biome(fixtures / f"biome_{version}.blend")
    _write_scene(fixtures / f"scene_{version}.blend")
