"""Objects and other scatters that a scatter goes by."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.hull_stack import Copies
from ...core.geometry.mesh import Mesh
from ...core.geometry.segment_index import planar
from ...core.geometry.top_view import Figure, covered_by
from ...core.geometry.triangle_soup import TriangleSoup
from ...core.hashing import digest
from ...core.scatter.filters.clearance import Solids
from ...core.scatter.sampling.sampling import Obstacle
from ...core.scatter.sampling.spacing import clear_of
from ...core.scatter.tables import Discs
from ...core.settings import ScatterSettings
from ...core.vectors import Floats, length
from ..reading.arrays import as_array
from ..reading.meshes import MeshSource, read_parts
from ..reading.objects import is_scatter
from .placed_props import PlacedProps, outside_edit_mode
from .store.points import read_footprints
from .store.record import read_record

_FLATTEN = np.diag([1.0, 1.0, 0.0, 1.0])
_NO_AREA = np.zeros((1, 3), dtype=np.int32)
_POINT = Mesh(np.zeros((1, 3)), _NO_AREA, _NO_AREA, np.zeros((1, 3), dtype=np.float32))
# A mesh whose instances hold more faces than this counts as the discs around them.
_MAX_FACES = 500_000
# By height, a mesh that is repeated past both of these is measured once, as a scatter's prop is.
_MANY_COPIES, _MAX_CUT_FACES = 10, 50_000


class Neighbours:
    def __init__(self, objects: Sequence[Object], by_height: bool = False) -> None:
        """Make it before reading any mesh, since it may evaluate the scene."""
        sampled = [obj for obj in objects if is_scatter(obj) and not read_record(obj).is_converted]
        self._objects, self._by_height = [obj for obj in objects if obj not in sampled], by_height
        self._discs: list[Discs] = []
        self._outlines: list[tuple[Mesh, Floats]] = []
        # These four are what counts by its height.
        self._scatters: list[PlacedProps] = []
        self._spots: list[Discs] = []
        self._meshes: list[tuple[Mesh, Floats]] = []
        self._copies: list[Copies] = []
        for obj in sampled:
            with outside_edit_mode(obj) as readable:
                discs = read_footprints(readable)
            if by_height and (placed := _placed_props(obj)):
                self._scatters.append(placed)
                self._spots.append(Discs(discs.centre, np.zeros_like(discs.radius)))
            else:
                self._discs.append(discs)
        self.to_evaluate = [*self._objects, *(obj for each in self._scatters for prop in each.members for obj in prop)]

    def read(self, depsgraph: Depsgraph) -> None:
        self._copies += [copies for each in self._scatters for copies in each.read(depsgraph)]
        placements: dict[MeshSource, list[Floats]] = {}
        for obj, parts in zip(self._objects, read_parts(depsgraph, self._objects), strict=True):
            world = as_array(obj.matrix_world)[None]
            for source, within in parts:
                matrices = world if within is None else world @ within
                if self._by_height and source.face_count:
                    placements.setdefault(source, []).append(matrices)
                elif len(matrices) > 1 and len(matrices) * source.face_count > _MAX_FACES:
                    self._discs.append(_discs_around(source, matrices))
                elif len(source.vertices):
                    self._outlines.append((_outline(source), _FLATTEN @ matrices))
            if not parts:
                self._outlines.append((_POINT, _FLATTEN @ world))
        for source, found in placements.items():
            matrices = np.concatenate(found)
            if len(matrices) >= _MANY_COPIES and len(matrices) * source.face_count > _MAX_CUT_FACES:
                self._copies.append(Copies(source.vertices, source.triangles, matrices))
            else:
                self._meshes.append((source.mesh, matrices))

    @property
    def digest(self) -> int:
        discs = (column for each in self._discs for column in (each.centre[:, :2], each.radius))
        meshes = (array for mesh, matrices in self._outlines + self._meshes for array in (mesh.vertices, matrices))
        # Rounded, since moving a prop of several parts stirs the last digits of its shape.
        copies = (array for each in self._copies for array in (each.vertices.round(3) + 0.0, each.matrices))
        return digest(*discs, *meshes, *copies)

    def obstacles(self, settings: ScatterSettings) -> list[Obstacle]:
        """For its instances, which are in the way only at their own height. Spacing holds whatever their shape."""
        widened = (Discs(each.centre, each.radius + np.float32(settings.avoid_distance)) for each in self._discs)
        every = [*widened, *(self._spots if settings.spacing else ())]
        return [partial(clear_of, others=each, spacing=settings.spacing) for each in every]

    def solids(self) -> Solids | None:
        return Solids(self._meshes, self._copies) if self._meshes or self._copies else None

    def shapes(self, outer_only: bool = False) -> list[Figure]:
        """Its meshes as seen from above, so that a road or a roof keeps the ground under it clear."""
        return [covered_by(TriangleSoup(self._outlines), outer_only)] if self._outlines else []

    def instances(self, as_points: bool = False) -> list[Figure]:
        discs = [(planar(each.centre), 0.0 if as_points else each.radius) for each in self._discs if len(each)]
        return [Figure(centres, centres, radii) for centres, radii in discs]


def _placed_props(scatter: Object) -> PlacedProps | None:
    """None once it has lost a prop, when only its footprints are known. Its own panel says so."""
    try:
        return PlacedProps(scatter)
    except ValueError:
        return None


def _outline(source: MeshSource) -> Mesh:
    """Its faces. A path or loose points have none, and count as triangles with no area."""
    if source.face_count:
        return source.mesh
    triangles = (
        source.edges[:, [0, 1, 1]] if len(source.edges) else np.arange(len(source.vertices))[:, None] * (1, 1, 1)
    )
    return Mesh(source.vertices, triangles, np.zeros_like(triangles), _POINT.normals)


def _discs_around(source: MeshSource, matrices: np.ndarray) -> Discs:
    reach = np.abs(source.box).max(axis=0)
    return Discs(matrices[:, :3, 3], length(np.abs(matrices[:, :2, :3]) @ reach))
