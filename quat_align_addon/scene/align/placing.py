"""Drag props across the scene. This is the Place tool without its mouse."""

from collections.abc import Collection as Many
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Collection, Object

from ...core.geometry.region import Region
from ...core.geometry.triangle_boxes import TriangleBoxes
from ...core.geometry.triangle_soup import MISS, TriangleSoup
from ...core.geometry.vertical_rays import VerticalRays
from ...core.rotation.quaternions import to_matrix
from ...core.seating.body.bodies import Bodies
from ...core.seating.contact.sites import Sites
from ...core.seating.dragging.grabbing import extent_of, held_point, present_spot
from ...core.seating.dragging.obstacles import boxes_of
from ...core.seating.dragging.slider import Slider
from ...core.seating.dragging.surfaces import Ray, Sight, Spot
from ...core.seating.dragging.sweeps import OrientedBoxes
from ...core.seating.restarting import with_matrices
from ...core.seating.rules import ways_out
from ...core.seating.tolerances import CONTACT, EXACT, NEAR, SEATED, TRUE
from ...core.seating.turning import swing
from ...core.settings import AlignSettings
from ...core.vectors import Floats, dot, length, reject, transform_points
from ..reading.bvh_rays import BvhRays
from ..reading.evaluation import evaluating
from ..reading.objects import named_in
from ..reading.placed_meshes import PlacedMeshes, require_faces
from ..report import Report, warn
from ..supports.search import FACE_BUDGET, SiteGroup
from .held import Held
from .planning import grounds_for
from .remembering import remember
from .stack.heaps import settle
from .stack.stacking import stack

# A larger selection is a formation to be set down, and passes through things.
_MOST_THAT_COLLIDE = 16


class Placer:
    """Every pose is worked out from the poses at the start, so a round trip leaves no drift."""

    def __init__(
        self,
        objects: Sequence[Object],
        surface: Sequence[Object | Collection] | None,
        settings: AlignSettings,
        unseen: Many[Object] = (),
        originals: Many[Object] = (),
    ) -> None:
        """The first prop leads. What is `unseen` plays no part. `originals` play none until their copies are clear."""
        self._surface = surface
        held = Held(objects, settings, named_in(surface), unseen, originals)
        self.held = held
        grounds = grounds_for(surface, {*held.batch.moving(), *objects, *unseen})
        with evaluating(named_in(surface)) as depsgraph:
            whole = PlacedMeshes(depsgraph, grounds)
            require_faces(whole, grounds)
            if left_out := whole.drop_heavy_instances(FACE_BUDGET):
                warn(f"{left_out:,} instances are too heavy to place on, and are passed through")
            self._triangles = TriangleBoxes(whole.ground())
            held.read(depsgraph, whole)
        self.ground_owners: Sequence[Object] = self._triangles.ground.owners
        self._pass_through(originals)
        self._slider = Slider(self._triangles, extent_of(held.as_found))
        self._grip: Floats | None = None  # The point that is held, in the lead's own space.
        self._offset: Floats = np.zeros(3)  # From the lead's spot to that point.
        self._is_grabbed = False
        self._twist = 0.0
        self._is_placed = False
        self._seated_squaring = 0.0

    def _pass_through(self, originals: Many[Object]) -> None:
        ground = self._triangles.ground
        self._ghost_box: tuple[Floats, Floats] | None = None
        if originals and (is_ghost := np.array([obj in originals for obj in ground.owners])[ground.pieces]).any():
            corners = ground.vertices[ground.triangles[is_ghost].ravel()]
            self._triangles.is_ignored = is_ghost
            self._ghost_box = corners.min(axis=0), corners.max(axis=0)

    def grab(self, start: Floats, direction: Floats, is_on_prop: bool = False) -> None:
        """Take hold where the ray meets a prop. If it meets none, they are fetched, with the lead's foot at the cursor.

        `is_on_prop` says that the artist picked one, which a ray can miss by a few pixels.
        """
        self._is_grabbed = True
        bodies = self._bodies_now()
        if (point := held_point(bodies, Ray(start, direction), is_on_prop)) is None:
            return
        self._grip = transform_points(np.linalg.inv(bodies.matrices[0]), point[None])[0]
        if not self._slider.spot:
            spot = present_spot(self._slider.surfaces, bodies)
            self._slider.spot = spot
            if spot and not spot.is_floor:
                self.held.face(spot.normal)
        self._offset = self._grip_offset()

    def move(
        self, start: Floats, direction: Floats, twist: float = 0.0, sight: Sight | None = None, passes: bool = False
    ) -> bool:
        """Follow the cursor's ray, spun by `twist`, and through things if it `passes`. Returns whether it found ground.

        Settling is only previewed, to keep up with the mouse. `finish` completes it.
        """
        if not self._is_grabbed:
            self.grab(start, direction)
        slider = self._slider
        ray = Ray(start, direction)
        self.held.aligner.is_preview = self.held.aligner.settings.contact == "SETTLE"
        collides = not passes and len(self.held.as_found) <= _MOST_THAT_COLLIDE
        has_turned = twist != self._twist
        self._twist = twist
        if slider.spot and has_turned:
            self._arrive(collides)
            self._offset = self._grip_offset()
        for _ in range(2):
            before = slider.spot
            boxes = self._boxes() if before and len(self.held.as_found) <= _MOST_THAT_COLLIDE else None
            may_turn = len(self.held.as_found) == 1
            if not slider.step(ray, sight or Sight(), self._offset, None if passes else boxes, may_turn):
                return False
            if slider.has_switched:
                self._arrive(collides)
            elif not (before and boxes and self._glide(before, boxes)):
                self._seat()
            if not self._correct_offset(None if slider.has_switched else before):
                break
        self.held.batch.show()
        self._meet_ghosts()
        return True

    def _correct_offset(self, slid_from: Spot | None) -> bool:
        """A new tilt or mount puts the held point elsewhere. Returns whether that calls for a second round.

        A slide corrects by no more than twice its own length, or a tall prop on rough ground would never hold still.
        """
        error = self._grip_offset() - self._offset
        if slid_from and self._slider.spot and length(error) > 0:
            error *= np.minimum(1, 2 * length(self._slider.spot.point - slid_from.point) / length(error))
        self._offset = self._offset + error
        return bool(length(error) > SEATED * self._slider.surfaces.extent.size)

    def scale(self, factor: float) -> None:
        """Make the props this many times as large as they were at the start. They stay seated where they are."""
        self.held.scale(factor)
        self._slider.resize(extent_of(self.held.as_found))
        self._is_placed = False
        self._slider.spot = self._slider.spot or present_spot(self._slider.surfaces, self.held.as_found)
        if self._slider.spot:
            self._arrive(len(self.held.as_found) <= _MOST_THAT_COLLIDE)
            self._offset = self._grip_offset()
            self.held.batch.show()

    def _arrive(self, collides: bool) -> None:
        self._seat()
        if collides and self._slider.make_room(self._boxes()):
            self._seat()

    def _bodies_now(self) -> Bodies:
        held = self.held
        if not self._is_placed:
            return held.as_found
        return with_matrices(held.as_found, held.batch.poses.planned[: len(held.as_found)] @ held.aligner.within_roots)

    def _boxes(self) -> OrientedBoxes:
        assert self._slider.spot
        return boxes_of(self._bodies_now(), self._slider.spot.way)

    def _grip_offset(self) -> Floats:
        if self._grip is None:
            return np.zeros(3)
        bodies = self._bodies_now()
        spot = self._slider.spot
        foot = bodies.pivot[0] + bodies.extremes(-bodies.up)[0] @ bodies.up[0] * bodies.up[0]
        return transform_points(bodies.matrices[0], self._grip[None])[0] - (spot.point if spot else foot)

    def _meet_ghosts(self) -> None:
        if self._ghost_box:
            low, high = self._boxes().bounds
            if ((low >= self._ghost_box[1]) | (high <= self._ghost_box[0])).any():
                self._ghost_box = self._triangles.is_ignored = None

    def _glide(self, before: Spot, boxes: OrientedBoxes) -> bool:
        """Over a bare floor a prop only shifts, so nothing is measured. Returns whether that was so."""
        spot = self._slider.spot
        aligner = self.held.aligner
        assert spot
        shift = spot.point - before.point
        low, high = boxes.bounds
        swept = low + np.minimum(shift, 0), high + np.maximum(shift, 0)
        is_plain = self._is_placed and len(aligner.bodies) == 1 and self._slider.squaring == self._seated_squaring
        is_level = before.normal[2] > TRUE and abs(shift[2]) <= EXACT / 10 * self._slider.surfaces.extent.size
        if not (is_plain and is_level and self._slider.surfaces.is_bare(spot, *swept)):
            return False
        aligner.move(np.zeros(1, dtype=np.int64), self._bodies_now().shifted(shift))
        return True

    def _seat(self) -> None:
        aligner = self.held.aligner
        spot = self._slider.spot
        assert spot
        bodies = aligner.bodies
        settings = aligner.settings
        way = spot.way
        points, triangles = map(np.array, zip((spot.point, spot.triangle), *self._hits_around(spot), strict=True))
        rows = np.flatnonzero(triangles != MISS)
        reach = 2 * (bodies.reach + (settings.contact == "SETTLE") * bodies.size)
        if len(bodies) == 1 and settings.contact != "SETTLE":
            nearby = self._slider.surfaces.underfoot(
                spot, float(bodies.reach[0] + NEAR * self._slider.surfaces.extent.size)
            )
        else:
            nearby = self._triangles.near(points[rows], reach[rows])
        nearby = np.union1d(nearby, triangles[rows])
        sites = Sites(points[rows], np.tile(-way, (len(rows), 1)), np.searchsorted(nearby, triangles[rows]))
        rays = VerticalRays if spot.is_floor else BvhRays
        found = SiteGroup(rows, rays(self._triangles.ground.take(nearby)), sites)
        # Starting from its feet, a prop can be told to be under a table and not in it.
        feet = np.maximum(dot(bodies.extremes(-bodies.up), -bodies.up), 0)
        if settings.mount == "AUTO" and not spot.is_floor:  # It must not seem to hang there already.
            feet = bodies.reach + NEAR * bodies.size
        shift = points + (feet * (settings.contact != "NONE"))[:, None] * way - bodies.pivot
        twist = self._twist + self._slider.squaring * spot.is_floor
        if settings.contact == "SETTLE" and not aligner.is_preview:
            settle(aligner, [found], self._ground_near, shift, twist)
        else:
            aligner.plan(found, shift[rows], twist)
            if settings.stack:
                stack(aligner, shift, twist, self._first_way())
            aligner.seats.clear()
        self._is_placed = True
        self._seated_squaring = self._slider.squaring

    def _ground_near(self, region: Region) -> TriangleSoup:
        ground = self._triangles.ground
        return ground.take(np.flatnonzero(region.touches_triangles(ground.vertices, ground.triangles)))

    def _first_way(self) -> Floats:
        return ways_out(self.held.as_found.up[0])

    def _hits_around(self, spot: Spot) -> list[tuple[Floats, int]]:
        """The others keep their places around the lead. They drop from over the tangent plane, which clears bumps."""
        bodies = self.held.as_found
        way = spot.way
        first_way = self._first_way()
        if len(bodies) == 1:
            return []
        formation = reject(bodies.pivot[1:] - bodies.pivot[0], first_way)
        spread = formation @ to_matrix(swing(first_way[None], bodies.forward[:1], way))[0].T
        spread -= np.outer(dot(spread, spot.normal) / (way @ spot.normal), way)
        lifts = 0.5 * length(spread) + CONTACT * bodies.size[1:]
        return [self._triangles.first_hit(start, -way) for start in spot.point + spread + lifts[:, None] * way]

    def finish(self) -> Report:
        aligner = self.held.aligner
        if self._is_placed:
            aligner.is_preview = False
            self._seat()
        report = self.held.batch.write()
        if spot := self._slider.spot:  # An edit must look for the surface where the drag left it.
            aligner.settings = replace(aligner.settings, search="DOWN" if spot.is_floor else "NEAREST")
        remember(aligner, self._surface, self.held.alignments)
        self.held.note_scale(report)
        return report

    def cancel(self) -> None:
        self.held.put_back()
