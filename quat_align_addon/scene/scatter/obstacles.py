"""What a scatter keeps clear of."""

from collections.abc import Container
from functools import partial

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.geometry.mesh import Mesh
from ...core.geometry.region import Region
from ...core.geometry.triangle_soup import TriangleSoup
from ...core.scatter.sampling import Obstacle
from ...core.scatter.spacing import clear_of
from ...core.scatter.tables import Discs
from ...core.vectors import Bools, length
from ..reading.arrays import as_array
from ..reading.bvh_rays import BvhRays
from ..reading.meshes import MeshSource, read_parts
from ..reading.objects import is_scatter, objects_in
from .points import read_footprints
from .record import Members, read_record

_FLATTEN = np.diag([1.0, 1.0, 0.0, 1.0])
_NO_AREA = np.zeros((1, 3), dtype=np.int32)
_POINT = Mesh(np.zeros((1, 3)), _NO_AREA, _NO_AREA, np.zeros((1, 3), dtype=np.float32))
# A mesh whose instances hold more faces than this counts as the discs around them.
_MAX_FACES = 500_000


def read_obstacles(
    depsgraph: Depsgraph, avoid: Members, never: Container[Object | None], spacing: float
) -> list[Obstacle]:
    objects = [obj for obj in objects_in(avoid) if obj not in never]
    sampled = [obj for obj in objects if is_scatter(obj) and not read_record(obj).is_converted]
    others = [obj for obj in objects if obj not in sampled]
    discs, top_views = [read_footprints(obj) for obj in sampled], []
    for obj, parts in zip(others, read_parts(depsgraph, others), strict=True):
        world = as_array(obj.matrix_world)[None]
        for source, within in parts:
            matrices = world if within is None else world @ within
            if len(matrices) > 1 and len(matrices) * source.face_count > _MAX_FACES:
                discs.append(_discs_around(source, matrices))
            elif len(source.vertices):
                top_views.append((_outline(source), _FLATTEN @ matrices))
        if not parts:
            top_views.append((_POINT, _FLATTEN @ world))
    obstacles: list[Obstacle] = [partial(clear_of, others=each, spacing=spacing) for each in discs]
    return [*obstacles, _TopView(TriangleSoup(top_views)).is_clear] if top_views else obstacles


class _TopView:
    """Objects as seen from above, so that a road or a roof keeps the ground under it clear."""

    def __init__(self, flat: TriangleSoup) -> None:
        self._rays = BvhRays(flat)
        corners = flat.vertices[flat.triangles]
        self._region = Region(corners.min(axis=1), corners.max(axis=1))

    def is_clear(self, footprints: Discs) -> Bools:
        centres, radii = footprints.centre * (1, 1, 0), np.maximum(footprints.radius, 1e-4)
        touching = self._region.touches(centres - radii[:, None], centres + radii[:, None])
        touching[touching] = self._rays.within(centres[touching], radii[touching])
        return ~touching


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
