"""What a scatter goes by, other than its terrain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.hull_stack import ShapeCopies
from ...geometry.mesh import Mesh
from ...geometry.region import Region, transform_boxes
from ...geometry.segment_index import Planar
from ...geometry.top_view import DistanceField
from ...hashing import digest
from ...vectors import Bools, Floats, bounds
from ..tables import Discs


class Picture(NamedTuple):
    pixels: Floats  # From 0 to 1, with the bottom row first.
    uvs: Planar | None  # The three corners, as rows, of every triangle. NaN or None where there are none.
    is_transparent: bool = False  # Whether it is its alpha that leaves it blank.


class SolidMeshes(NamedTuple):
    """Meshes that are in the way only where they are low, each with its placements."""

    placed: Sequence[tuple[Mesh, Floats]]
    checksum: int
    boxes: tuple[Floats, Floats]

    @staticmethod
    def of(placed: Sequence[tuple[Mesh, Floats]]) -> "SolidMeshes | None":
        if not placed:
            return None
        checksum = digest(*(each for mesh, matrices in placed for each in (mesh.vertices, mesh.triangles, matrices)))
        boxes = [transform_boxes(matrices, *bounds(mesh.vertices)) for mesh, matrices in placed]
        low, high = map(np.concatenate, zip(*boxes, strict=True))
        return SolidMeshes(placed, checksum, (low, high))


class Surroundings(NamedTuple):
    """None is no limit, and no fields is nowhere."""

    mask: Floats | None = None  # A weight from 0 to 1 for each of the three corners, as rows, of every triangle.
    image: Picture | None = None
    inside: Sequence[DistanceField] | None = None
    outside: Sequence[DistanceField] = ()
    near: Sequence[DistanceField] | None = None
    # The rest is what it avoids. These two count as seen from above,
    avoided: Sequence[DistanceField] = ()
    discs: Sequence[Discs] = ()
    # and these two by their height.
    solids: SolidMeshes | None = None
    copies: Sequence[ShapeCopies] = ()
    # What its biome keeps it inside of and away from, where that differs from merely adding to its own lists.
    of_biome: "Surroundings | None" = None
    margin: float = 0.0  # On top of Avoid Distance.
    allowed: Bools | None = None  # Whether each triangle has one of the materials.
    centre: Floats | None = None  # Of a planet,
    near_points: Floats | None = None  # where the instances that it grows near are measured from in space.

    @property
    def groups(self) -> list["Surroundings"]:
        return [self, self.of_biome] if self.of_biome else [self]

    @property
    def has_obstacles(self) -> bool:
        return any(each.avoided or each.discs or each.solids or each.copies for each in self.groups)

    def within(self, region: Region) -> "Surroundings":
        """Without most of what lies outside a region, which spares indexing it."""

        def fields(every: Sequence[DistanceField]) -> list[DistanceField]:
            return [part for field in every if (part := field.within(region))]

        discs = (each.take(region.touches(*each.boxes())) for each in self.discs)
        copies = (each.take(region.touches(*each.boxes)) for each in self.copies)
        return self._replace(
            inside=self.inside and fields(self.inside),
            outside=fields(self.outside),
            near=self.near and fields(self.near),
            avoided=fields(self.avoided),
            discs=list(filter(len, discs)),
            solids=self.solids if self.solids and region.touches(*self.solids.boxes).any() else None,
            copies=[each for each in copies if len(each.matrices)],
            of_biome=self.of_biome and self.of_biome.within(region),
        )
