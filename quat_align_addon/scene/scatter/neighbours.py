"""Objects and other scatters that a scatter goes by."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.cache import Cache
from ...core.geometry.hull_stack import ShapeCopies
from ...core.geometry.mesh import Mesh
from ...core.geometry.segment_index import planar
from ...core.geometry.top_view import DistanceField, covered_by
from ...core.geometry.triangle_soup import TriangleSoup
from ...core.hashing import digest
from ...core.scatter.filters.surroundings import SolidMeshes
from ...core.scatter.tables import Discs
from ...core.vectors import Floats, length, transform_points
from ..nodes.modifier import follower_of
from ..reading.arrays import as_array
from ..reading.evaluation import evaluating
from ..reading.meshes import MeshSource, read_parts
from ..reading.objects import is_scatter
from ..reading.revisions import read_once
from .placed_props import Props, prop_members, read_props
from .shown_points import following_evaluated, read_shown_points
from .store.layouts import Stance
from .store.points import own_points, read_columns
from .store.props import prop_radii
from .store.record import read_record
from .store.shown import shown_grounds

_FLATTEN = np.diag([1.0, 1.0, 0.0, 1.0])
_NO_AREA = np.zeros((1, 3), dtype=np.int32)
_POINT = Mesh(np.zeros((1, 3)), _NO_AREA, _NO_AREA, np.zeros((1, 3), dtype=np.float32))
# A mesh whose instances hold more faces than this counts as the discs around them.
_MAX_FACES = 500_000
# By height, a mesh that is repeated past both of these is measured once, as a scatter's prop is.
_MANY_COPIES = 10
_MAX_CUT_FACES = 50_000

_fields: Cache[DistanceField] = Cache(budget=32)


class _Meshes:
    """What some plain objects show."""

    def __init__(self, objects: Sequence[Object], by_height: bool, is_on_planet: bool) -> None:
        self._is_on_planet = is_on_planet
        self.discs: list[Discs] = []
        self.copies: list[ShapeCopies] = []
        self._outlines: list[tuple[Mesh, Floats]] = []
        self._solids: list[tuple[Mesh, Floats]] = []
        self._digests: list[int] = []
        self.matrices = np.empty((0, 4, 4))
        if objects:
            with evaluating(objects) as depsgraph:
                self._read(depsgraph, objects, by_height)
        self.digest = digest(self._digests)

    def _read(self, depsgraph: Depsgraph, objects: Sequence[Object], by_height: bool) -> None:
        self.matrices = np.array([as_array(obj.matrix_world) for obj in objects])
        placements: dict[MeshSource, list[Floats]] = {}
        digests: dict[MeshSource, int] = {}
        for world, parts in zip(self.matrices[:, None], read_parts(depsgraph, objects), strict=True):
            for source, within in parts:
                if source not in digests:
                    digests[source] = digest(source.vertices, source.vertex_of)
                self._digests += [digests[source], 0 if within is None else digest(within)]
                matrices = world if within is None else world @ within
                if by_height and source.face_count:
                    placements.setdefault(source, []).append(matrices)
                elif len(matrices) > 1 and len(matrices) * source.face_count > _MAX_FACES:
                    self.discs.append(_discs_around(source, matrices))
                elif len(source.vertices):
                    self._outlines.append((_outline(source), _FLATTEN @ matrices))
            if not parts:
                self._outlines.append((_POINT, _FLATTEN @ world))
        for source, found in placements.items():
            matrices = np.concatenate(found)
            is_heavy = len(matrices) >= _MANY_COPIES and len(matrices) * source.face_count > _MAX_CUT_FACES
            if is_heavy or self._is_on_planet:  # Copies are measured in their own space, whichever way is up.
                self.copies.append(ShapeCopies(source.vertices, source.triangles, matrices))
            else:
                self._solids.append((source.mesh, matrices))

    @cached_property
    def solids(self) -> SolidMeshes | None:
        return SolidMeshes.of(self._solids)

    def shapes(self, outer_only: bool) -> list[DistanceField]:
        if not self._outlines:
            return []
        arrays = (each for mesh, matrices in self._outlines for each in (mesh.vertices, mesh.triangles, matrices))
        key = digest(*arrays), outer_only
        return [_fields.get(key, lambda: covered_by(TriangleSoup(self._outlines), outer_only))]


class _Instances:
    """Every instance of another scatter, whole and still, whatever the viewport shows of it."""

    def __init__(self, scatter: Object, by_height: bool) -> None:
        self._record = read_record(scatter)
        self.stance = Stance.of(self._record.scatter_settings)
        self.props = self._props_of(scatter) if by_height else None
        with following_evaluated(scatter) as depsgraph:
            self._points, self._world = read_shown_points(scatter, depsgraph)
        radii = prop_radii(scatter)
        self.discs = self._points.footprints(radii, self._world)
        self._copies: dict[Stance, list[ShapeCopies]] = {}
        # Its points as they were written, and what has carried them since.
        with own_points(scatter) as mesh:
            columns = read_columns(scatter, ["position", "prop", "scale", "rotation", "base"], mesh)
        self.digest = digest(*columns, radii, [self.props.shape_digest if self.props else 0])
        carriers: Any = shown_grounds(scatter) if follower_of(scatter) else [scatter]
        self.matrices = np.reshape([as_array(obj.matrix_world) for obj in carriers], (-1, 4, 4))

    def _props_of(self, scatter: Object) -> Props | None:
        """None once it has lost a prop, when only its footprints are known. Its own panel says so."""
        try:
            return read_props(self._record, prop_members(self._record), scatter)
        except ValueError:
            return None

    def copies(self, stance: Stance) -> list[ShapeCopies]:
        if self.props and stance not in self._copies:
            settings = replace(self._record.scatter_settings, wind=0.0, **stance._asdict())
            picks = self._points.attributes.prop
            matrices = self._world @ self._points.matrices(
                np.arange(len(picks)), replace(self._record, settings=settings)
            )
            prop_set = self.props.prop_set
            self._copies[stance] = [
                ShapeCopies(transform_points(frame, shape.vertices), shape.triangles, matrices[picks == prop])
                for prop, (shape, frame) in enumerate(zip(prop_set.shapes, prop_set.frames, strict=True))
            ]
        return self._copies.get(stance, [])


class Neighbours:
    def __init__(self, objects: Sequence[Object], by_height: bool = False, is_on_planet: bool = False) -> None:
        """Make it before reading any mesh, since it evaluates the scene."""
        sampled = [obj for obj in objects if is_scatter(obj) and not read_record(obj).is_converted]
        plain = [obj for obj in objects if obj not in sampled]
        self._meshes = read_once(
            plain, ("meshes", by_height, is_on_planet), partial(_Meshes, plain, by_height, is_on_planet)
        )
        self._scatters = {
            obj: read_once([obj], ("instances", by_height), partial(_Instances, obj, by_height)) for obj in sampled
        }
        self._discs = [*(each.discs for each in self._scatters.values() if not each.props), *self._meshes.discs]
        self.digest = digest([self._meshes.digest, *(each.digest for each in self._scatters.values())])
        self.matrices = np.concatenate([self._meshes.matrices, *(each.matrices for each in self._scatters.values())])

    def stances(self, known: Mapping[Object, Stance]) -> dict[Object, Stance]:
        """Of the scatters that count by their height. One that is not known has the stance that it has now."""
        return {obj: known.get(obj, each.stance) for obj, each in self._scatters.items() if each.props}

    def discs(self, distance: float, spacing: float) -> list[Discs]:
        """For its instances, which are in the way only at their own height. Spacing holds whatever their shape."""
        found = [Discs(each.centre, each.radius + np.float32(distance)) for each in self._discs]
        by_height = (each.discs for each in self._scatters.values() if each.props and spacing)
        return found + [Discs(each.centre, np.zeros_like(each.radius)) for each in by_height]

    def solids(self) -> SolidMeshes | None:
        return self._meshes.solids

    def copies(self, stances: Mapping[Object, Stance]) -> list[ShapeCopies]:
        of_scatters = (copies for obj, stance in stances.items() for copies in self._scatters[obj].copies(stance))
        return [*of_scatters, *self._meshes.copies]

    def shapes(self, outer_only: bool = False) -> list[DistanceField]:
        """Its meshes as seen from above, so that a road or a roof keeps the ground under it clear."""
        return self._meshes.shapes(outer_only)

    def spots(self) -> Floats:
        return np.concatenate([np.empty((0, 3), dtype=np.float32), *(each.centre for each in self._discs)])

    def instances(self, as_points: bool = False) -> list[DistanceField]:
        discs = [(planar(each.centre), 0.0 if as_points else each.radius) for each in self._discs if len(each)]
        return [DistanceField(centres, centres, radii) for centres, radii in discs]


def _outline(source: MeshSource) -> Mesh:
    """Its faces. A path or loose points have none, and count as triangles with no area."""
    if source.face_count:
        return source.mesh
    has_edges = len(source.edges)
    triangles = source.edges[:, [0, 1, 1]] if has_edges else np.arange(len(source.vertices))[:, None] * (1, 1, 1)
    return Mesh(source.vertices, triangles, np.zeros_like(triangles), _POINT.normals)


def _discs_around(source: MeshSource, matrices: np.ndarray) -> Discs:
    reach = np.abs(source.box).max(axis=0)
    return Discs(matrices[:, :3, 3], length(np.abs(matrices[:, :2, :3]) @ reach))
