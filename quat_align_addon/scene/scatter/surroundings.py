"""Read what a scatter goes by, other than its terrain: its image, regions and neighbours."""

from collections.abc import Mapping, Sequence

import numpy as np
from bpy.types import Object

from ...core.geometry.loops import enclosed_by
from ...core.geometry.segment_index import Planar, planar
from ...core.geometry.top_view import Figure
from ...core.hashing import digest
from ...core.scatter.filters.surroundings import Picture, Surroundings
from ..reading.images import is_transparent, read_channel
from ..reading.objects import is_deleted, is_scatter, objects_in
from ..reading.paths import PathReading, is_line, read_placed_path
from ..report import warn
from .neighbours import Neighbours
from .store.layouts import Stance
from .store.record import Record


class _Regions:
    def __init__(self, role: str, objects: Sequence[Object]) -> None:
        # A modifier may fill a mesh's edges in.
        lines = [obj for obj in objects if is_line(obj) and not (obj.type == "MESH" and obj.modifiers)]
        for obj in objects:
            if obj not in lines and (is_scatter(obj) or obj.type not in {"MESH", "FONT", "SURFACE", "META"}):
                raise ValueError(f'{role} takes closed curves and meshes, and "{obj.name}" is neither')
        paths = [read_placed_path(obj) for obj in lines]
        self._loops = [_loops_of(role, obj, path) for obj, path in zip(lines, paths, strict=True)]
        self._meshes = Neighbours([obj for obj in objects if obj not in lines])
        self.digest = digest([self._meshes.digest, *(path.digest for path in paths)])
        self.matrices = np.concatenate([self._meshes.matrices, *(path.matrix[None] for path in paths)])

    def figures(self) -> list[Figure]:
        return [*(enclosed_by(each) for each in self._loops), *self._meshes.shapes(outer_only=True)]


class SurroundingsReader:
    def __init__(self, record: Record, scatter: Object | None, grounds: Sequence[Object]) -> None:
        """Make it before reading any mesh, since it evaluates the scene."""

        def listed(name: str) -> list[Object]:
            members = (member for member in getattr(record, name) if not is_deleted(member))
            return [obj for obj in objects_in(members) if obj != scatter]

        settings = record.scatter_settings
        self._record = record
        self._channel = read_channel(record.image, settings.channel) if record.image else None
        self._inside = _Regions("inside", listed("inside"))
        self._outside = _Regions("outside", listed("outside"))
        self._near = Neighbours([obj for obj in listed("near") if obj not in grounds])
        self.avoided = Neighbours([obj for obj in listed("avoid") if obj not in grounds], settings.avoid_by == "HEIGHT")
        every: list[_Regions | Neighbours] = [self.avoided, self._near, self._inside, self._outside]
        self.digest = digest([self._channel.digest if self._channel else 0, *(each.digest for each in every)])
        self.matrices = np.concatenate([each.matrices for each in every])

    def surroundings(self, uvs: Planar | None, stances: Mapping[Object, Stance]) -> Surroundings:
        record = self._record
        settings = record.scatter_settings
        has_inside = not all(map(is_deleted, record.inside))
        has_near = not all(map(is_deleted, record.near))
        for role in ("inside", "outside", "near"):
            if any(map(is_deleted, getattr(record, role))):
                warn(f"an object in this scatter's {role} list was deleted, so it no longer counts")
        return Surroundings(
            image=self._picture(uvs),
            inside=self._inside.figures() if has_inside else None,
            outside=self._outside.figures(),
            near=[*self._near.shapes(), *self._near.instances(as_points=True)] if has_near else None,
            avoided=[*self.avoided.shapes(), *(self.avoided.instances() if settings.falloff else ())],
            discs=self.avoided.discs(settings),
            solids=self.avoided.solids(),
            copies=self.avoided.copies(stances),
        )

    def _picture(self, uvs: Planar | None) -> Picture | None:
        if not (self._record.image and self._channel):
            return None
        is_blank = self._record.scatter_settings.channel == "BRIGHTNESS" and not self._channel.values.any()
        return Picture(self._channel.values, uvs, is_blank and is_transparent(self._record.image))


def _loops_of(role: str, obj: Object, path: PathReading) -> list[Planar]:
    loops = [planar(points) for points, _ in path.lines]
    if not loops or any(abs(loop[0] - loop[-1]) > 1e-4 * np.abs(loop - loop[0]).max() for loop in loops):
        raise ValueError(f'{role} needs closed curves, and "{obj.name}" is not closed')
    return loops
