"""Add instances to a file from Blender's USD exporter, with the USD library that Blender ships."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from pxr import Gf, Sdf, Vt

from ...core.geometry.region import transform_boxes
from ...core.rotation.decomposition import decomposed, split_shear
from ...core.vectors import Floats, bounds
from ...scene.custom_properties import artists_keys
from ...scene.nodes.attributes import TINT
from ...scene.reading.arrays import read
from ...scene.reading.space import scene_unit
from ..reading_back import WriteError
from .addon_settings import AddonNames, BlockKind
from .copies import Copies, by_instancer
from .outline import Branch, Leaf, in_hundreds, outline_of
from .prototypes import PROTOTYPE_KEY

_TYPES = Sdf.ValueTypeNames
_USER = "userProperties:"
_MARK = _USER + PROTOTYPE_KEY
_TINT = f"primvars:{TINT[0]}"
_LEVELS = "LOD"
_USER_TYPES = {bool: "bool", int: "int", float: "double", str: "string"}
_KINDS: dict[str, BlockKind] = {
    "Xform": "OBJECT",
    "SkelRoot": "OBJECT",
    "Mesh": "MESH",
    "Material": "MATERIAL",
    "Camera": "CAMERA",
    **dict.fromkeys(("SphereLight", "DistantLight", "RectLight", "DiskLight"), "LIGHT"),
}


def finish_layer(draft: Path, path: Path, groups: Sequence[Copies], instanced: bool, addon_names: AddonNames) -> None:
    """Each prototype is in `draft` as a plain object, as `link_prototypes` marked it."""
    layer = Sdf.Layer.OpenAsAnonymous(str(draft))
    layer.pseudoRoot.SetInfo("metersPerUnit", float(f"{scene_unit():.7g}"))
    root = layer.GetPrimAtPath(f"/{layer.defaultPrim}")
    _remove_properties(root, addon_names)
    _add_scene_properties(root)
    _sort_children(root)
    prototypes = _gather_prototypes(root, groups)
    _add_levels(root.layer, groups, prototypes)
    with Sdf.ChangeBlock():
        for instancer, members in by_instancer([each for each in groups if not each.level]).items():
            top = _child(root, f"{instancer.name} Instances")
            _add_point_instancers(top, [each for each in members if instanced and not each.is_sheared], prototypes)
            _add_prims(top, [each for each in members if each.is_sheared or not instanced], prototypes, instanced)
    if not layer.Export(str(path)):
        raise WriteError("the USD library gave no cause")


def _identifier(name: str) -> str:
    return re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)


def _free_name(parent: Any, name: str) -> str:
    free = _identifier(name)
    number = 1
    while parent.layer.GetPrimAtPath(parent.path.AppendChild(free)):
        free = f"{_identifier(name)}_{(number := number + 1)}"
    return free


def _child(parent: Any, name: str, kind: str = "Xform", specifier: Any = Sdf.SpecifierDef) -> Any:
    return Sdf.PrimSpec(parent, _free_name(parent, name), specifier, kind)


def _set(prim: Any, name: str, kind: Any, value: Any, variability: Any = Sdf.VariabilityVarying) -> None:
    attribute = prim.attributes.get(name) or Sdf.AttributeSpec(prim, name, kind, variability, name.startswith(_USER))
    attribute.default = value


def _remove_properties(prim: Any, names: AddonNames) -> None:
    kind = _KINDS.get(prim.typeName, "ANY")
    for name in names[kind]:
        if attribute := prim.attributes.get(_USER + name):
            prim.RemoveProperty(attribute)
    for child in prim.nameChildren:
        _remove_properties(child, names)


def _add_scene_properties(root: Any) -> None:
    """On the root, as an object's are on its prim. Lists and groups become JSON."""
    scene = bpy.context.scene
    for name in artists_keys(scene):
        value = scene[name]
        if type(value) not in _USER_TYPES:
            value = json.dumps(value, default=_plain_value, ensure_ascii=False)
        _set(root, _USER + _identifier(name), _TYPES.Find(_USER_TYPES[type(value)]), value)


def _plain_value(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    return value.to_list() if hasattr(value, "to_list") else getattr(value, "name", str(value))


def _sort_children(prim: Any) -> None:
    """The exporter's order goes by addresses in memory, so no two files would be the same."""
    children = list(prim.nameChildren)
    if (ordered := sorted(children, key=lambda child: child.name)) != children:
        prim.nameChildren[:] = ordered
    for child in children:
        _sort_children(child)


def _gather_prototypes(root: Any, groups: Sequence[Copies]) -> dict[Object, Any]:
    """Moves them under an `over`, where they are not drawn, and gives them their props' names. Returns their paths."""
    if not groups:
        return {}
    marked = {each.attributes[_MARK].default: each for each in root.nameChildren if _MARK in each.attributes}
    shelves = list[Any]()
    paths = {}
    for prototype, name in {each.prototype: each.name for each in groups}.items():
        # A prop has more than one if shear went into its mesh. On shelves of their own, all keep its name.
        shelf = next((each for each in shelves if _identifier(name) not in each.nameChildren), None)
        if shelf is None:
            shelves.append(shelf := _child(root, "Prototypes", "", Sdf.SpecifierOver))
        paths[prototype] = shelf.path.AppendChild(_identifier(name))
        written = marked[prototype[PROTOTYPE_KEY]]
        written.RemoveProperty(written.attributes[_MARK])
        Sdf.CopySpec(root.layer, written.path, root.layer, paths[prototype])
        del root.nameChildren[written.name]
        prim = root.layer.GetPrimAtPath(paths[prototype])
        prim.SetInfo("displayName", name)
        _set(prim, f"{_USER}blender:object_name", _TYPES.String, name)
        for data in list(prim.nameChildren)[:1]:
            data.name = prim.name
            _set(data, f"{_USER}blender:data_name", _TYPES.String, name)
    return paths


def _add_levels(layer: Any, groups: Sequence[Copies], prototypes: Mapping[Object, Any]) -> None:
    """As the variants LOD0, LOD1 and so on of the most detailed prototype, so that a reader draws only one."""
    for full in {each.prototype: each for each in groups if each.level == 0}.values():
        prim = layer.GetPrimAtPath(prototypes[full.prototype])
        variants = Sdf.VariantSetSpec(prim, _LEVELS)
        lower = (
            each for each in groups if each.level and each.part_of == full.name and each.instancer == full.instancer
        )
        first = {each.level: each for each in lower if each.ids[0] == full.ids[0]}
        for each in (full, *first.values()):
            (mesh,) = layer.GetPrimAtPath(prototypes[each.prototype]).nameChildren
            variant = Sdf.VariantSpec(variants, f"LOD{each.level}").primSpec
            copy = _child(variant, each.label, "Mesh")
            Sdf.CopySpec(layer, mesh.path, layer, copy.path)
            _place(copy, Gf.Matrix4d((np.linalg.pinv(full.matrices[0]) @ each.matrices[0]).T.astype(float)))
        prim.nameChildren.clear()
        prim.variantSetNameList.Prepend(_LEVELS)
        prim.variantSelections[_LEVELS] = "LOD0"


def _place(prim: Any, matrix: Any) -> None:
    _set(prim, "xformOp:transform", _TYPES.Matrix4d, matrix)
    _set(prim, "xformOpOrder", _TYPES.TokenArray, ["xformOp:transform"], Sdf.VariabilityUniform)


def _leaves(top: Any, items: Sequence[Branch | Leaf]) -> Iterator[tuple[Any, Leaf]]:
    """Each with the prim that it goes under, which is made on the way."""
    for item in items:
        if isinstance(item, Leaf):
            yield top, item
        else:
            yield from _leaves(_child(top, item.name.strip().replace("-", "n")), item.children)


def _add_point_instancers(top: Any, groups: Sequence[Copies], prototypes: Mapping[Object, Any]) -> None:
    by_cell: dict[Any, list[Copies]] = defaultdict(list)
    for each in groups:
        by_cell[each.cell].append(each)
    cells = sorted(by_cell)
    for parent, leaf in _leaves(top, in_hundreds("", [[Leaf(number, None)] for number in range(len(cells))])):
        cell = cells[leaf.group]
        name = "Instances" if cell is None else "Cell_{}_{}".format(*cell).replace("-", "n")
        _fill_point_instancer(_child(parent, name, "PointInstancer"), by_cell[cell], prototypes)


def _fill_point_instancer(prim: Any, groups: Sequence[Copies], prototypes: Mapping[Object, Any]) -> None:
    used = {prototype: index for index, prototype in enumerate(dict.fromkeys(each.prototype for each in groups))}
    # Under the instancer they are defined, so every reader finds their meshes, and none draws them by themselves.
    shelf = _child(prim, "Prototypes", "Scope")
    own = [_child(shelf, prototypes[each].name) for each in used]
    for copy, prototype in zip(own, used, strict=True):
        copy.referenceList.Prepend(Sdf.Reference(primPath=prototypes[prototype]))
    Sdf.RelationshipSpec(prim, "prototypes", False).targetPathList.explicitItems = [each.path for each in own]
    position, rotation, scale = decomposed(np.concatenate([each.matrices for each in groups]))
    rotation = np.ascontiguousarray(rotation[:, [1, 2, 3, 0]])
    indices = np.repeat([used[each.prototype] for each in groups], [len(each.ids) for each in groups])
    corners = np.concatenate([_bounds(each) for each in groups])
    for name, kind, values in (
        ("protoIndices", _TYPES.IntArray, indices.astype(np.int32)),
        ("ids", _TYPES.Int64Array, np.concatenate([each.ids for each in groups]).astype(np.int64)),
        ("positions", _TYPES.Point3fArray, position),
        # Older readers know only the half floats.
        ("orientations", _TYPES.QuathArray, rotation.astype(np.float16)),
        ("orientationsf", _TYPES.QuatfArray, rotation),
        ("scales", _TYPES.Float3Array, scale),
        ("extent", _TYPES.Float3Array, np.array([corners.min(axis=0), corners.max(axis=0)], dtype=np.float32)),
    ):
        _set(prim, name, kind, kind.type.pythonClass.FromNumpy(values))
    if tints := groups[0].tints:
        colours = Vt.Vec4fArray.FromNumpy(tints(np.concatenate([each.ids for each in groups])))
        _set(prim, _TINT, _TYPES.Color4fArray, colours)
        prim.attributes[_TINT].SetInfo("interpolation", "vertex")


def _bounds(copies: Copies) -> Floats:
    mesh: Any = copies.prototype.data
    points = read(mesh.vertices, "co", 3) if copies.prototype.type == "MESH" else np.zeros((1, 3))
    low, high = transform_boxes(copies.matrices, *bounds(points))
    return np.array([low.min(axis=0), high.max(axis=0)])


def _add_prims(top: Any, groups: Sequence[Copies], prototypes: Mapping[Object, Any], instanced: bool) -> None:
    """An Xform for each instance, so that the parts in it can have their own names."""
    holders = {}
    plain = [each._replace(level=None) for each in groups]
    for parent, leaf in _leaves(top, outline_of("", plain, range(len(plain)), [False] * len(plain)).children):
        copies = groups[leaf.group]
        if (number := int(copies.ids[leaf.row])) not in holders:
            holders[number] = Sdf.PrimSpec(parent, f"Instance_{number}".replace("-", "n"), Sdf.SpecifierDef, "Xform")
            _set(holders[number], f"{_USER}id", _TYPES.Int, number)
            if copies.tints:
                _set(holders[number], _TINT, _TYPES.Color4f, Gf.Vec4f(*copies.tints(np.array([number]))[0].tolist()))
    for each in groups:
        reference = Sdf.Reference(primPath=prototypes[each.prototype])
        # USD could hold shear in one matrix, but the programs that read it cannot.
        levels = split_shear(each.matrices) if each.is_sheared else (each.matrices,)
        names = (f"{each.name} Shear", each.name)[-len(levels) :]
        arrays = [Vt.Matrix4dArray.FromNumpy(np.ascontiguousarray(level.swapaxes(1, 2), float)) for level in levels]
        for number, *matrices in zip(each.ids.tolist(), *arrays, strict=True):
            prim = holders[number]
            for name, matrix in zip(names, matrices, strict=True):
                prim = _child(prim, name)
                _place(prim, matrix)
            prim.referenceList.Prepend(reference)
            _set(prim, f"{_USER}id", _TYPES.Int, number)
            if instanced:
                prim.instanceable = True
