"""A surface in the scene, of which only the part within reach is ever read."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from itertools import chain
from typing import NamedTuple

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.region import Region, transform_boxes
from ...core.geometry.triangle_soup import TriangleSoup
from ...core.vectors import Bools, Floats, Ints
from .arrays import ObjectColumns
from .masks import Mask
from .meshes import MeshSource, own_faces, read_parts
from .space import scene_unit


class Placement(NamedTuple):
    source: MeshSource
    matrices: Floats
    owners: Ints  # The row of the object that shows each copy.


class PlacedMeshes:
    """The faces that some objects show, as pieces: one mesh at one placement."""

    def __init__(
        self, depsgraph: Depsgraph, objects: Sequence[Object], mask: Mask | None = None, bare: bool = False
    ) -> None:
        """With `bare`, an object's instances count only if it has no faces of its own."""
        self.objects = objects
        self._metres = scene_unit()
        placements: dict[MeshSource, list[Floats]] = defaultdict(list)
        worlds = ObjectColumns(objects).floats("matrix_world", 16)
        owners: dict[MeshSource, list[Ints]] = defaultdict(list)
        for owner, (world, parts) in enumerate(zip(worlds, read_parts(depsgraph, objects, mask), strict=True)):
            for source, matrices in (own_faces(parts) if bare else None) or parts:
                if source.face_count:
                    placements[source].append(world[None] if matrices is None else world @ matrices)
                    owners[source].append(np.full(len(placements[source][-1]), owner))
        self.sources = list(placements)
        groups = [np.concatenate(matrices) for matrices in placements.values()]
        matrices = np.concatenate([np.empty((0, 4, 4)), *groups])
        sound = np.isfinite(matrices).all(axis=(1, 2))
        self.source = np.repeat(np.arange(len(groups)), [len(group) for group in groups])[sound]
        self.matrices = matrices[sound]
        self.owners = np.concatenate([np.empty(0, dtype=int), *chain.from_iterable(owners.values())])[sound]
        boxes = np.array([source.box for source in self.sources]).reshape(-1, 2, 3)[self.source]
        self.low, self.high = transform_boxes(self.matrices, boxes[:, 0], boxes[:, 1])

    def __bool__(self) -> bool:
        return bool(len(self.source))

    def pieces_in(self, region: Region | None) -> Bools:
        return np.ones(len(self.source), dtype=bool) if region is None else region.touches(self.low, self.high)

    def repeated_faces(self, region: Region | None = None) -> int:
        """How many more faces `ground` would hold than Blender does, which keeps each mesh once."""
        copies = np.bincount(self.source[self.pieces_in(region)], minlength=len(self.sources))
        return int(np.maximum(copies - 1, 0) @ [source.face_count for source in self.sources])

    def drop_heavy_instances(self, budget: int) -> int:
        """Leave out the most repeated meshes until `repeated_faces` fits a budget. Returns how many pieces went."""
        copies = np.bincount(self.source, minlength=len(self.sources))
        faces = np.maximum(copies - 1, 0) * np.array([source.face_count for source in self.sources])
        order = np.argsort(faces)
        kept = np.isin(self.source, order[np.cumsum(faces[order]) <= budget])
        self._keep(kept)
        return int((~kept).sum())

    def only(self, pieces: list[int]) -> "PlacedMeshes":
        some = copy(self)
        some._keep(pieces)
        return some

    def _keep(self, kept: Bools | list[int]) -> None:
        self.source = self.source[kept]
        self.matrices = self.matrices[kept]
        self.owners = self.owners[kept]
        self.low, self.high = self.low[kept], self.high[kept]

    def ground(self, region: Region | None = None, among: Ints | None = None) -> TriangleSoup:
        pieces = self.pieces_in(region)
        if among is not None:
            pieces &= np.bincount(among, minlength=len(pieces)) > 0
        used, starts = np.unique(self.source[pieces], return_index=True)
        groups = np.split(self.matrices[pieces], starts[1:])
        placed = [(self.sources[each].mesh, group) for each, group in zip(used, groups, strict=False)]
        soup = TriangleSoup(placed, region)
        soup.metres = self._metres
        soup.owners = [self.objects[owner] for owner in self.owners[pieces].tolist()]
        return soup

    def in_fixed_order(self) -> list[Placement]:
        """All of it, ordered by place, since Blender versions list instances differently."""
        pieces: dict[int, list[int]] = defaultdict(list)
        for piece in np.lexsort(np.round(self.low + self.high, 2).T).tolist():
            pieces[self.source[piece]].append(piece)
        return [Placement(self.sources[each], self.matrices[rows], self.owners[rows]) for each, rows in pieces.items()]


def require_faces(surface: PlacedMeshes, objects: Sequence[Object]) -> None:
    if not objects:
        raise ValueError("the surface holds no visible object other than the props")
    if not surface:
        name = f' "{objects[0].name}"' if len(objects) == 1 else ""
        raise ValueError(f"the surface{name} has no faces")
