"""Drag props across the scene. This is the Place tool without its mouse."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Collection, Object

from ..core.clumps import Clumps
from ..core.ground import MISS
from ..core.quaternions import to_matrix
from ..core.settings import AlignSettings
from ..core.sites import Sites
from ..core.turning import swing
from ..core.vectors import WORLD_UP, Floats, dot, length, reject
from .aligning import Aligner
from .batch import Batch
from .evaluation import evaluating
from .objects import ground_objects, named_in
from .rays import Rays
from .report import Report, warn
from .search import FACE_BUDGET, Found
from .surface import Surface, require_faces

# On ground whose normal rises more than this, props are lowered straight down, as Align does.
_FLOOR = 0.5


class Placer:
    """Every pose is worked out from the poses at the start, so a round trip leaves no drift."""

    def __init__(
        self, objects: Sequence[Object], surface: Sequence[Object | Collection] | None, settings: AlignSettings
    ) -> None:
        self._batch = Batch(objects, "no surface near", {})
        if not self._batch.roots:
            raise ValueError(self._batch.write().summary("Placed").lower())
        moving = self._batch.moving()
        grounds = [obj for obj in ground_objects(surface) if obj not in moving]
        with evaluating(named_in(surface)) as depsgraph:
            whole = Surface(depsgraph, grounds)
            require_faces(whole, grounds)
            if left_out := whole.drop_crowds(FACE_BUDGET):
                warn(f"{left_out:,} instances are too heavy to place on, and are passed through")
            self._clumps = Clumps(whole.ground())
            self._aligner = Aligner(depsgraph, self._batch, settings)
        bodies = self._aligner.bodies
        # The first prop goes under the cursor, and the others keep their places around it.
        self._formation = reject(bodies.pivot - bodies.pivot[0], bodies.up[0] if self._on_wall else WORLD_UP)

    @property
    def _on_wall(self) -> bool:
        return bool(self._aligner.bodies.up[0, 2] < _FLOOR)

    def move(self, start: Floats, direction: Floats, twist: float = 0.0) -> bool:
        """Seat the props where a ray meets the surface, spun by `twist`. Off the surface they stay as they are."""
        point, triangle = self._clumps.first_hit(start, direction)
        if triangle == MISS:
            return False
        bodies = self._aligner.bodies
        normal = self._clumps.ground.face_normals(np.array([triangle]))[0]
        normal = -normal if normal @ direction > 0 else normal
        way = WORLD_UP if normal[2] > _FLOOR else normal
        was = bodies.up[:1] if self._on_wall else WORLD_UP[None]
        spread = self._formation @ to_matrix(swing(was, bodies.forward[:1], way))[0].T
        # The others are dropped from the tangent plane at the cursor, which lets them cross bumps but not ceilings.
        spread -= np.outer(dot(spread, normal) / (way @ normal), way)
        rise = 0.5 * length(spread)
        hits = [
            self._clumps.first_hit(point + aside + up * way, -way)
            for aside, up in zip(spread[1:], rise[1:], strict=True)
        ]
        points, triangles = (np.array(column) for column in zip((point, triangle), *hits, strict=True))

        rows = np.flatnonzero(triangles != MISS)
        nearby = np.union1d(self._clumps.near(points[rows], 2 * bodies.reach[rows]), triangles[rows])
        sites = Sites(points[rows], np.tile(-way, (len(rows), 1)), np.searchsorted(nearby, triangles[rows]))
        found = Found(rows, Rays(self._clumps.ground.take(nearby)), sites)
        self._aligner.plan(found, points[rows] - bodies.pivot[rows], twist)
        self._batch.poses.show(np.flatnonzero(self._batch.reasons == ""))
        return True

    def finish(self) -> Report:
        report = self._batch.write()
        self._aligner.remember_up_axes()
        return report

    def cancel(self) -> None:
        self._batch.poses.restore()
