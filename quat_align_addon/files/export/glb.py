"""Binary glTF. Blender's exporter writes each prototype once, and the copies are added to its file as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Collection, Object

from ...core.progress import stage, steps
from ...core.rotation.decomposition import Transforms, decomposed, split_shear
from ...core.rotation.engine_axes import ENGINE_AXES
from ...core.rotation.quaternions import multiply
from ...core.settings import ExportSettings
from ...core.vectors import Floats, Ints
from ...scene.custom_properties import artists_keys
from ...scene.nodes.attributes import TINT
from ...scene.reading.space import scene_unit
from .addon_settings import AddonNames, BlockKind
from .cells import rows_by_cell
from .collider_names import unreal_collider_names
from .copies import Copies, holder_name, numbers_by_instancer
from .glb_file import GlbFile, Node
from .glb_placed import take_placed_copies
from .glb_units import convert_to_metres
from .outline import Branch, Leaf, in_hundreds, outline_of
from .prototypes import PROTOTYPE_KEY, link_prototypes

_INSTANCING = "EXT_mesh_gpu_instancing"
_ID = "_ID"
_KEPT = dict.fromkeys(("export_apply", "export_cameras", "export_lights", "export_extras", "export_attributes"), True)
_PLACED = "Placed Copies"
_BATCH = 100_000
_KINDS: dict[str, BlockKind] = {
    "nodes": "OBJECT",
    "meshes": "MESH",
    "materials": "MATERIAL",
    "lights": "LIGHT",
    "cameras": "CAMERA",
    "animations": "ANIMATION",
    "scenes": "SCENE",
}


def write_glb(
    path: Path,
    collection: Collection,
    groups: Sequence[Copies],
    settings: ExportSettings,
    options: Mapping[str, Any],
    addon_names: AddonNames,
) -> None:
    scene = bpy.context.scene
    prototypes = link_prototypes(collection, groups)
    # After Blender 4.2, the exporter takes the scene's extras from the collection.
    for key in artists_keys(scene):
        collection[key] = scene[key]
    export: Any = bpy.ops.export_scene.gltf
    with stage(0.4):
        export(filepath=str(path), collection=collection.name, use_active_scene=True, **{**_KEPT, **options})
    file = GlbFile(path)
    file.document["scenes"][0]["name"] = scene.name
    _remove_extras(file, addon_names)
    convert_to_metres(file, scene_unit())
    templates = {prototypes[number]: node for number, node in file.take_nodes(PROTOTYPE_KEY).items()}
    if settings.instanced:
        _instance_placed_copies(file, settings.cell_size)
    _add_copies(file, groups, templates, settings.instanced)
    file.save(path)


def _remove_extras(file: GlbFile, names: AddonNames) -> None:
    lights = file.document.get("extensions", {}).get("KHR_lights_punctual", {})
    for section, items in (file.document | lights).items():
        for item in items if isinstance(items, list) else ():
            if isinstance(item, dict) and "extras" in item:
                unwanted = names[_KINDS.get(section, "ANY")]
                item["extras"] = {key: value for key, value in item["extras"].items() if key not in unwanted}
                if not item["extras"]:
                    del item["extras"]


def _add_copies(file: GlbFile, groups: Sequence[Copies], templates: Mapping[Object, Node], instanced: bool) -> None:
    are_arrays = [instanced and "mesh" in templates[each.prototype] and not each.is_sheared for each in groups]
    names = _names_of_copies(groups, are_arrays, {node.get("name") for node in file.document["nodes"]})
    added = []
    for each, transforms, is_array, own in steps(zip(groups, _transforms_of(groups), are_arrays, names, strict=True)):
        template = templates[each.prototype]
        if "mesh" in template:  # Engines name their assets after it.
            file.document["meshes"][template["mesh"]]["name"] = each.label
        if is_array:
            tints = each.tints(each.ids) if each.tints else None
            nodes = _instanced_nodes(file, template | {"name": each.label}, transforms, each.ids, tints)
        elif each.is_sheared:
            nodes = _sheared_nodes(file, template, each, own)
        else:
            nodes = _with_extras(_plain_nodes(template, transforms, own), each)
        added.append(file.add("nodes", nodes))
    for instancer, numbers in numbers_by_instancer(groups).items():
        _add_to_scene(file, outline_of(holder_name(instancer), groups, numbers, are_arrays), added)


def _add_to_scene(file: GlbFile, outline: Branch, added: Sequence[Sequence[int]]) -> None:
    """`added` has the nodes of each group."""

    def nodes_for(item: Branch | Leaf) -> Sequence[int]:
        if isinstance(item, Leaf):
            return added[item.group] if item.row is None else [added[item.group][item.row]]
        children = [node for child in item.children for node in nodes_for(child)]
        return file.add("nodes", [{"name": item.name, "children": children}])

    file.document["scenes"][0].setdefault("nodes", []).extend(nodes_for(outline))


def _instance_placed_copies(file: GlbFile, cell_size: float | None) -> None:
    added = []
    for mesh, matrices, tints in take_placed_copies(file):
        template = {"name": file.document["meshes"][mesh].get("name", "Copies"), "mesh": mesh}
        places = np.array([matrices[:, 0, 3], -matrices[:, 2, 3]]) / scene_unit()  # In Blender's axes and unit.
        for _, rows in rows_by_cell(places, cell_size or np.inf, template["name"]):
            transforms = _scalar_last(decomposed(matrices[rows]))
            nodes = _instanced_nodes(file, template, transforms, rows, None if tints is None else tints[rows])
            added.append(file.add("nodes", nodes))
    if added:
        _add_to_scene(
            file, Branch(_PLACED, in_hundreds(_PLACED, [[Leaf(row, None)] for row in range(len(added))])), added
        )


def _names_of_copies(groups: Sequence[Copies], are_arrays: Sequence[bool], taken: set[str]) -> list[list[str]]:
    """For the groups that get a node for each copy. Godot sees a collider's suffix through the number."""

    def unused(copies: Copies) -> Iterator[str]:
        return (name for name in map(copies.numbered, count(1)) if name not in taken)

    supplies = {each.label: unused(each) for each in groups}
    names = [
        [] if is_array else list(islice(supplies[each.label], len(each.ids)))
        for each, is_array in zip(groups, are_arrays, strict=True)
    ]
    renamed = unreal_collider_names(groups, names)
    return [renamed.get(row, own) for row, own in enumerate(names)]


def _transforms_of(groups: Sequence[Copies]) -> Iterator[Transforms]:
    """Of each group. Small ones, such as cells, are converted together, which is far quicker."""
    sizes = np.array([len(each.ids) for each in groups], dtype=np.int64)
    batches = sizes.cumsum() // _BATCH
    for batch in np.unique(batches):
        rows = np.flatnonzero(batches == batch)
        matrices = [groups[row].matrices for row in rows.tolist()]
        together = _as_gltf(matrices[0] if len(rows) == 1 else np.concatenate(matrices))
        yield from map(Transforms, *(np.split(column, sizes[rows].cumsum()[:-1]) for column in together))


def _as_gltf(matrices: Floats) -> Transforms:
    """Y up and in metres, with quaternions as (x, y, z, w)."""
    return _scalar_last(ENGINE_AXES["GLTF"].convert(decomposed(matrices), scene_unit()))


def _scalar_last(transforms: Transforms) -> Transforms:
    return transforms._replace(rotation=np.roll(transforms.rotation, -1, axis=1))


def _instanced_nodes(
    file: GlbFile, template: Node, transforms: Transforms, ids: Ints, tints: Floats | None
) -> list[Node]:
    nodes = []
    is_mirrored = transforms.scale[:, 0] < 0
    for mirrored, rows in ((False, ~is_mirrored), (True, is_mirrored)):
        if not rows.any():
            continue
        position, rotation, scale, some = (each if rows.all() else each[rows] for each in (*transforms, ids))
        node = dict(template)
        # Engines take the winding from the node and not from each instance, so the node holds the mirror.
        if mirrored:
            node["scale"] = [-1, 1, 1]
            position = position * (-1, 1, 1)
            rotation = rotation * (1, -1, -1, 1)
            scale = np.abs(scale)
        attributes = {
            "TRANSLATION": file.add_accessor(position, with_bounds=True),
            "ROTATION": file.add_accessor(rotation),
            "SCALE": file.add_accessor(scale),
            # The low and high halves. glTF allows 32-bit integers only as indices, and a float holds 24 bits.
            _ID: file.add_accessor(some.astype("<i4").view("<u2").reshape(-1, 2), "<u2"),
        }
        if tints is not None:  # A reader multiplies by it, so a weak tint is near to white.
            attributes["_COLOR_0"] = file.add_accessor(1 + (tints[rows, :3] - 1) * tints[rows, 3:])
        nodes.append(node | {"extensions": {**node.get("extensions", {}), _INSTANCING: {"attributes": attributes}}})
    if _INSTANCING not in (used := file.document.setdefault("extensionsUsed", [])):
        used.append(_INSTANCING)
    return nodes


def _plain_nodes(template: Node, transforms: Transforms, names: Sequence[str]) -> list[Node]:
    position, rotation, scale = transforms
    if "rotation" in template:  # A light shines along another axis in glTF, and the exporter has turned it.
        rotation = np.roll(multiply(np.roll(rotation, 1, axis=1), np.roll(template["rotation"], 1)), -1, axis=1)
    columns = (each.astype(np.float64).round(7).tolist() for each in (position, np.clip(rotation, -1, 1), scale))
    return [
        template | {"name": name, "translation": at, "rotation": turn, "scale": size}
        for name, at, turn, size in zip(names, *columns, strict=True)
    ]


def _with_extras(nodes: list[Node], copies: Copies) -> list[Node]:
    for node, each in zip(nodes, copies.ids.tolist(), strict=True):
        node["extras"] = {**node.get("extras", {}), _ID: each}
    if copies.tints:
        for node, tint in zip(nodes, copies.tints(copies.ids).astype(np.float64).round(5).tolist(), strict=True):
            node["extras"][TINT[0]] = tint
    return nodes


def _sheared_nodes(file: GlbFile, template: Node, copies: Copies, names: Sequence[str]) -> list[Node]:
    """glTF allows no shear in one node. Adds a node for each copy, and returns the parents that shear them."""
    outer, inner = map(_as_gltf, split_shear(copies.matrices))
    children = file.add("nodes", _with_extras(_plain_nodes(template, inner, names), copies))
    parents = _plain_nodes(
        {}, outer, [f"{copies.part_of or copies.name} Shear.{name.rpartition('.')[2]}" for name in names]
    )
    return [parent | {"children": [child]} for parent, child in zip(parents, children, strict=True)]
