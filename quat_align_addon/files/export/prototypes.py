"""One plain object for each thing that is instanced, so that an exporter writes it once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Collection, Mesh, Object
from mathutils import Matrix

from ...core.rotation.decomposition import flat_and_sheared, shared_shear
from ...core.settings import MAX_REAL
from ...core.vectors import Floats, Ints, unit
from ...scene.custom_properties import artists_keys
from ...scene.instances.duplicates import use_object_materials
from ...scene.reading.arrays import read
from ...scene.reading.instanced import Instanced
from ...scene.report import counted, warn
from ...scene.scatter.store.tints import tints_of
from .copies import Copies

# A name would not tell a prototype from a bone or a linked object, so it has its number in this custom property.
PROTOTYPE_KEY = "quat_align_prototype"


def with_prototypes(shown: Mapping[Object, Sequence[Instanced]]) -> list[Copies]:
    """The prototypes are in no collection, and the caller removes them."""
    prototypes: dict[Any, Object] = {}
    found: dict[tuple[Object, Object, str, bool, str | None, int | None], list[tuple[Floats, Ints]]] = defaultdict(list)
    lost = 0
    for instancer, groups in shown.items():
        for source, mesh, matrices, ids, _, part_of, level in groups:
            if not (mesh.polygons if mesh else source and source.type in {"LIGHT", "EMPTY"}):
                lost += len(ids) * (not mesh)
                continue
            is_flat, is_sheared = flat_and_sheared(matrices)
            if is_flat.any():
                matrices = matrices[~is_flat]
                ids = ids[~is_flat]
                is_sheared = is_sheared[~is_flat]
            if not len(ids):
                continue
            stretch = shared_shear(matrices) if mesh and is_sheared.any() else None
            if (key := (source, mesh, None if stretch is None else stretch.round(5).tobytes())) not in prototypes:
                prototypes[key] = _prototype(source, mesh, stretch)
            matrices = matrices if stretch is None else matrices @ np.linalg.inv(stretch)
            is_sheared &= bool(mesh and stretch is None)
            name = (source or mesh).name
            owner = part_of.name if part_of else None
            for sheared, kept in ((False, ~is_sheared), (True, is_sheared)):
                if kept.any():
                    part = (matrices, ids) if kept.all() else (matrices[kept], ids[kept])
                    found[instancer, prototypes[key], name, sheared, owner, level].append(part)
    if lost:
        warn(f"{counted(lost, 'instance')} of hair, points, volumes or cameras could not be exported")
    tints = {instancer: tints_of(instancer) for instancer in shown}
    copies = []
    for (instancer, prototype, name, sheared, owner, level), parts in found.items():
        matrices, ids = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        copies.append(Copies(instancer, prototype, name, sheared, matrices, ids, None, owner, level, tints[instancer]))
    return copies


def link_prototypes(collection: Collection, groups: Sequence[Copies]) -> list[Object]:
    """Returns them in the order of their numbers."""
    prototypes = list(dict.fromkeys(each.prototype for each in groups))
    for number, prototype in enumerate(prototypes):
        prototype[PROTOTYPE_KEY] = number
        collection.objects.link(prototype)
    return prototypes


def within_shear_limit(groups: Sequence[Copies]) -> Sequence[Copies]:
    """No format's instancing holds shear, so sheared copies are written one by one, unless there are too many."""
    if (count := sum(len(each.ids) for each in groups if each.is_sheared)) <= MAX_REAL:
        return groups
    warn(f"{counted(count, 'instance')} changed shape, since an instanced file keeps the shear of at most {MAX_REAL:,}")
    return [each._replace(is_sheared=False) for each in groups]


def _prototype(source: Object | None, mesh: Mesh | None, stretch: Floats | None) -> Object:
    data: Any = source.data if mesh is None else mesh.copy()
    obj = bpy.data.objects.new((source or mesh).name, data)
    if mesh is not None:
        for index, material in enumerate(mesh.materials):
            data.materials[index] = material and material.original
        if source:
            use_object_materials(data, source)
    if stretch is not None:
        _transform(data, stretch)
    for name in artists_keys(source) if source else ():
        obj[name] = source[name]
    return obj


def _transform(mesh: Mesh, matrix: Floats) -> None:
    """Shaded as it would be under that matrix. Smooth normals that are worked out anew differ by degrees."""
    normals = None if mesh.normals_domain == "FACE" else read(mesh.corner_normals, "vector", 3)
    mesh.transform(Matrix(matrix.tolist()))
    if normals is not None:
        mesh.normals_split_custom_set(unit(normals @ np.linalg.inv(matrix[:3, :3])).tolist())
