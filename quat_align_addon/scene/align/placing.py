"""Drag props across the scene. This is the Place tool without its mouse."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Collection, Object

from ...core.geometry.region import Region
from ...core.geometry.triangle_boxes import TriangleBoxes
from ...core.geometry.triangle_soup import MISS, TriangleSoup
from ...core.geometry.vertical_rays import VerticalRays
from ...core.rotation.quaternions import to_matrix
from ...core.seating.contact.sites import Sites
from ...core.seating.rules import ways_out
from ...core.seating.turning import swing
from ...core.settings import AlignSettings
from ...core.vectors import WORLD_UP, Floats, dot, length, reject
from ..reading.bvh_rays import BvhRays
from ..reading.evaluation import evaluating
from ..reading.objects import named_in, showing_any_of
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..reading.visibility import ground_objects
from ..report import Report, warn
from ..supports.search import FACE_BUDGET, SiteGroup
from .aligner import Aligner
from .arrangement import read_arrangement
from .batch import Batch
from .records import read_alignments
from .remembering import remember, restart
from .stack.heaps import settle
from .stack.stacking import stack

_SHOWS_A_PROP = "it instances one of the other props"


class Placer:
    """Every pose is worked out from the poses at the start, so a round trip leaves no drift."""

    def __init__(
        self, objects: Sequence[Object], surface: Sequence[Object | Collection] | None, settings: AlignSettings
    ) -> None:
        self._batch = Batch(objects, "no surface near", dict.fromkeys(showing_any_of(objects), _SHOWS_A_PROP))
        if not self._batch.roots:
            raise ValueError(self._batch.write().summary("Placed").lower())
        moving = {*self._batch.moving(), *objects}
        grounds = ground_objects(surface, without=moving)
        with evaluating(named_in(surface)) as depsgraph:
            whole = PlacedMeshes(depsgraph, grounds)
            require_faces(whole, grounds)
            if left_out := whole.drop_heavy_instances(FACE_BUDGET):
                warn(f"{left_out:,} instances are too heavy to place on, and are passed through")
            self._boxes = TriangleBoxes(whole.ground())
            self._aligner = Aligner(depsgraph, self._batch, settings)
            if settings.keep_arrangement:
                roots, bodies = self._batch.roots, self._aligner.bodies
                self._aligner.keep(
                    read_arrangement(depsgraph, roots, bodies, whole, replace(settings, search="DOWN"), is_dragged=True)
                )
        self._surface = surface
        self._alignments = read_alignments(self._batch.poses.objects)[0]
        if settings.remember:
            restart(self._aligner, self._alignments)
        bodies = self._aligner.bodies
        self._feet = np.maximum(dot(bodies.extremes(-bodies.up), -bodies.up), 0) * (settings.contact != "NONE")
        # The first prop goes under the cursor, and the others keep their places around it.
        self._first_way = ways_out(bodies.up[0])
        self._formation = reject(bodies.pivot - bodies.pivot[0], self._first_way)
        self._previewed: tuple[Floats, Floats, float] | None = None

    def move(self, start: Floats, direction: Floats, twist: float = 0.0) -> bool:
        """Seat the props where a ray meets the surface, spun by `twist`. Off the surface they stay as they are.

        Settling is only previewed, to keep up with the mouse. `finish` completes it.
        """
        self._aligner.is_preview = self._aligner.settings.contact == "SETTLE"
        is_seated = self._seat(start, direction, twist)
        if is_seated and self._aligner.is_preview:
            self._previewed = start.copy(), direction.copy(), twist
        return is_seated

    def _seat(self, start: Floats, direction: Floats, twist: float) -> bool:
        point, triangle = self._boxes.first_hit(start, direction)
        if triangle == MISS:
            return False
        bodies = self._aligner.bodies
        normal = self._boxes.ground.face_normals(np.array([triangle]))[0]
        normal = -normal if normal @ direction > 0 else normal
        way = ways_out(normal)
        hits = [(point, triangle), *self._hits_around(point, normal, way)]
        points, triangles = map(np.array, zip(*hits, strict=True))

        rows = np.flatnonzero(triangles != MISS)
        settings = self._aligner.settings
        reach = 2 * (bodies.reach + (settings.contact == "SETTLE") * bodies.size)
        nearby = np.union1d(self._boxes.near(points[rows], reach[rows]), triangles[rows])
        sites = Sites(points[rows], np.tile(-way, (len(rows), 1)), np.searchsorted(nearby, triangles[rows]))
        rays = VerticalRays if np.array_equal(way, WORLD_UP) else BvhRays
        found = SiteGroup(rows, rays(self._boxes.ground.take(nearby)), sites)
        # Starting from its feet, a prop can be told to be under a table and not in it.
        shift = points + self._feet[:, None] * way - bodies.pivot
        if settings.contact == "SETTLE" and not self._aligner.is_preview:
            settle(self._aligner, [found], self._ground_near, shift, twist)
        else:
            self._aligner.plan(found, shift[rows], twist)
            if settings.stack:
                stack(self._aligner, shift, twist, self._first_way)
        self._batch.show()
        return True

    def _ground_near(self, region: Region) -> TriangleSoup:
        ground = self._boxes.ground
        return ground.take(np.flatnonzero(region.touches_triangles(ground.vertices, ground.triangles)))

    def _hits_around(self, point: Floats, normal: Floats, way: Floats) -> list[tuple[Floats, int]]:
        """Where the other props land. They drop from a little over the tangent plane, which clears bumps."""
        bodies = self._aligner.bodies
        if len(bodies) == 1:
            return []
        spread = self._formation[1:] @ to_matrix(swing(self._first_way[None], bodies.forward[:1], way))[0].T
        spread -= np.outer(dot(spread, normal) / (way @ normal), way)
        return [self._boxes.first_hit(point + aside + 0.5 * length(aside) * way, -way) for aside in spread]

    def finish(self) -> Report:
        if self._previewed:
            self._aligner.is_preview = False
            self._seat(*self._previewed)
        report = self._batch.write()
        remember(self._aligner, self._surface, self._alignments)
        return report

    def cancel(self) -> None:
        self._batch.poses.restore()
