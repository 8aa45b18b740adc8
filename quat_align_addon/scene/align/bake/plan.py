"""Plan the pose of one prop at every frame."""

from dataclasses import replace

import numpy as np

from ....core.geometry.triangle_soup import Caster
from ....core.rotation.quaternions import IDENTITY
from ....core.seating.body.bodies import Bodies
from ....core.seating.body.shape import Shape, UprightShape
from ....core.seating.carriers import NOTICED, carrier_of, off_its_base, seen_from, size_of
from ....core.seating.contact.clearance import clearances
from ....core.seating.contact.sites import Sites
from ....core.seating.contact.travel import BY_ORIGIN, seat
from ....core.seating.driving import driving_turns, facing_its_travel, on_heading, smoothed_turns
from ....core.settings import AlignSettings
from ....core.vectors import Bools, Floats, Ints, length, transform, transform_points
from .parts import Parts
from .tracks import Track


class Drive:
    """`body` is the prop at the first frame. Rows are frames, and the plan goes into the track."""

    def __init__(self, track: Track, body: Bodies, parts: Parts, spin: float, settings: AlignSettings) -> None:
        points, joints, unguided = parts
        self.track = track
        self._spin = spin
        self._settings = settings
        count = len(track.world)
        # The body of a collection instance is in the space of the prop that it shows.
        self._within = np.tile(np.linalg.solve(track.world[0], body.matrices[0]), (count, 1, 1))
        self._units = np.diag(np.r_[1 / body.axis_scales[0], 1])
        self._up = body.uprights[0].up
        spaces = track.world @ self._within @ self._units
        carrier = carrier_of(seen_from(spaces, points), np.linalg.inv(spaces)[:, None] @ joints, self._up)
        self.leaves_its_object = carrier is not None
        self.point_count = points.shape[1]
        if carrier is not None:
            moves = self._units @ carrier[0] @ np.linalg.inv(self._units)
            joint = carrier[1]
            carried = track.world @ self._within @ moves
            if unguided is not None and joint is not None:
                track.guide(joints[:, joint] @ np.linalg.pinv(unguided[:, joint]))
            self._within = np.linalg.pinv(track.world) @ carried
            body = _in_space(body, moves[0], settings.contact in BY_ORIGIN)
        self._points = seen_from(track.world @ self._within @ self._units, points)
        worlds = track.world @ self._within
        bodies = replace(body.take(np.zeros(count, dtype=np.int64)), linear=worlds[:, :3, :3], origin=worlds[:, :3, 3])
        self.bodies = (
            facing_its_travel(bodies) if settings.forward_axis == "AUTO" and settings.heading == "KEEP" else bodies
        )
        self.grounded = np.zeros(count, dtype=bool)
        self._turns = np.tile(IDENTITY, (count, 1)).astype(float)
        self.is_allowed = np.ones(count, dtype=bool)  # By its location locks.
        self._deepest = np.full(count, -np.inf)

    def tilt(self, rows: Ints, caster: Caster, sites: Sites) -> None:
        self._turns[rows] = driving_turns(caster, self.bodies.take(rows), sites, self._spin, self._settings)
        self.grounded[rows] = True
        self.lower(rows, caster, sites)

    def smooth(self, width: float) -> None:
        """Every frame must then be lowered again."""
        turns = smoothed_turns(self.bodies, self._turns, self.grounded, width, self._settings.max_tilt)
        self._turns = on_heading(self.bodies, turns, self._spin, self._settings)

    def lower(self, rows: Ints, caster: Caster, sites: Sites) -> None:
        bodies = self.bodies.take(rows)
        settings = self._settings
        linear = self.track.turn(rows, self._turns[rows], bodies.up, bodies.forward)
        bodies = bodies.turned(linear @ self._within[rows, :3, :3])
        bodies = bodies.shifted(seat(caster, bodies, sites, settings.contact, settings.offset))
        if settings.contact in {"EMBED", "AUTO"}:
            # A smoothed tilt fits the ground less well, and would sink deeper than the first one did.
            gaps = clearances(caster, bodies, sites)
            self._deepest[rows] = np.maximum(gaps, self._deepest[rows])
            bodies = bodies.shifted((gaps - self._deepest[rows])[:, None] * sites.direction)
        origins = bodies.origin - transform(linear, self._within[rows, :3, 3])
        self.is_allowed[rows] = self.track.move(rows, origins, bodies.reach)

    def judge(self, points: Floats) -> tuple[bool, Bools]:
        """From its vertices as they play: whether most went with the object, and the frames that are not seated."""
        points = seen_from(self.track.planned @ self._within @ self._units, points)
        misses = np.median(length(points - self._points), axis=1)
        follows = misses.max() <= NOTICED * size_of(self._points) or not size_of(self._points)
        with_first = np.concatenate([self._points[:1], points])
        return bool(follows), off_its_base(with_first, self._up)[1:] & self.grounded & (size_of(self._points) > 0)


def _in_space(body: Bodies, space: Floats, keep_distant_origin: bool) -> Bodies:
    shape = body.uprights[0].shape
    up = body.uprights[0].up
    upright = UprightShape(Shape(transform_points(np.linalg.inv(space), shape.vertices), shape.triangles), up)
    return replace(body, uprights=[upright], local_pivot=upright.pivot(keep_distant_origin)[None])


def joined(parts: list[Bodies]) -> Bodies:
    """Several props, each with one shape, as one batch."""
    upright = np.repeat(np.arange(len(parts)), [len(each) for each in parts])
    names = ("linear", "origin", "local_pivot", "forward_axis")
    columns = [np.concatenate([getattr(each, name) for each in parts]) for name in names]
    return Bodies([each.uprights[0] for each in parts], upright, *columns)
