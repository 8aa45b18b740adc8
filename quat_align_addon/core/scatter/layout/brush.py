"""Paint and erase a scatter's spots, one dab at a time."""

from dataclasses import replace

import numpy as np

from ...geometry.triangle_soup import MISS
from ...hashing import scramble, uniform
from ...settings import BrushSettings, require_within_limit
from ...vectors import Bools, Floats, cross, dot, perpendicular
from ..posing.instance_attributes import posed
from ..sampling.ids import free_ids
from ..sampling.spacing import throw_darts
from ..spec import ScatterSpec
from ..tables import EraserDabs, InstanceAttributes, ScatterPoints
from .hand_editing import Draft

# How many spots must all be refused before a dab is said to be.
_PROBES = 32


class Stroke:
    """One press of the brush. Its dabs overlap, and each paints only the ground that the earlier ones left bare."""

    def __init__(self, spec: ScatterSpec, draft: Draft, brush: BrushSettings) -> None:
        self.spec = spec
        self.draft = draft
        self.brush = brush
        # Clumps are there by chance, and the artist may want an instance in a clearing.
        self._filters = spec.unclumped_filters
        self._covered = np.empty((0, 5))  # The centre, radius and strength of each dab.
        self.refusal = ""  # Why the last dab could add nothing, if it could not.

    def paint(self, centre: Floats, normal: Floats, size: float = 1.0, strength: float = 1.0) -> int:
        """`size` and `strength` are shares of the radius and the amount. Returns how many instances it added."""
        radius = self.brush.radius * size
        amount = self.brush.amount
        spots, turns = self._candidates(centre, normal, radius, amount)
        # A firmer dab tops up what a lighter one left, since a pen always lands lightly.
        over = _within(spots.position[:, None], self._covered[:, :3], self._covered[:, 3])
        spots = spots.take((turns >= (over * self._covered[:, 4]).max(axis=1, initial=0)) & (turns < strength))
        self._covered = np.vstack([self._covered, np.r_[centre, radius, strength]])
        spots = spots.take(self._filters.keeps(spots))
        spots = spots.take(self.spec.unobstructed(spots))
        self.refusal = "" if len(spots) else self._refusal(centre, normal, radius)
        if self.spec.is_spaced:
            settings = self.spec.settings
            reach = max(settings.spacing, 2 * self.spec.prop_set.prop_radii.max() * settings.scale[1])
            nearby = self.spots.take(_within(self.spots.position, centre, radius + 3 * reach))
            spots = spots.take(self.spec.have_room(spots, nearby))
            spots = spots.take(throw_darts(self.spec.room(spots), np.arange(len(spots)) * 1.0, settings.spacing))
        require_within_limit(len(self.spots) + len(spots))
        added = posed(self.spec, self.spec.with_shares(replace(spots, yaw=self.spec.yaws_at(spots.position))))
        self.draft = self.draft._replace(
            spots=ScatterPoints.join([self.spots, added.spots]),
            attributes=InstanceAttributes.join([self.draft.attributes, added.attributes]),
        )
        return len(spots)

    def erase(self, centre: Floats, normal: Floats, size: float = 1.0) -> int:
        """Returns how many instances it removed."""
        radius = self.brush.radius * size
        spots, attributes, erased, edits = self.draft
        gone = _within(spots.position, centre, radius)
        # The dab keeps the ground clear of instances that come later, so only one that adds nothing is not kept.
        if gone.any() or not (_within(erased.centre, centre, radius / 4) & (erased.radius >= radius)).any():
            erased = EraserDabs.join([erased, EraserDabs.of(np.r_[centre, radius, normal])])
        if gone.any():
            spots = spots.take(~gone)
            attributes = attributes.take(~gone)
        self.draft = Draft(spots, attributes, erased, edits)
        return int(gone.sum())

    @property
    def spots(self) -> ScatterPoints:
        return self.draft.spots

    def _refusal(self, centre: Floats, normal: Floats, radius: float) -> str:
        probes = self._candidates(centre, normal, radius, _PROBES)[0]
        allowed = probes.take(self._filters.keeps(probes))
        is_refused = len(probes) and not self.spec.unobstructed(allowed).any()
        return "the scatter's filters or obstacles allow nothing here" if is_refused else ""

    def _candidates(self, centre: Floats, normal: Floats, radius: float, amount: int) -> tuple[ScatterPoints, Floats]:
        """Spots under the brush, and the strength past which each is painted."""
        terrain = self.spec.terrain
        settings = self.spec.settings
        history = [
            settings.seed,
            len(self.spots),
            len(self.spec.layout.erased) + len(self.draft.erased),
            *np.round(centre * 1000),
        ]
        salt = sum(int(value) * 1_000_003**power for power, value in enumerate(history))
        keys = scramble(np.arange(amount), salt).view(np.int64)
        angles = 2 * np.pi * uniform(keys, 0, "bearing")
        distances = radius * np.sqrt(uniform(keys, 0, "distance"))
        flat = disc(centre, normal, angles, distances)
        positions, triangles, u, v = terrain.projector.project(flat, np.tile(normal, (len(keys), 1)))

        rows = np.flatnonzero((triangles != MISS) & _within(positions, centre, radius))
        normals = terrain.normals(triangles[rows], u[rows], v[rows], settings.is_smooth)
        taken = np.r_[self.spots.id, self.draft.edits.id, self.spec.layout.placed.id]
        spots = ScatterPoints.at(
            positions[rows], normals, keys[rows], free_ids(keys[rows], taken), triangles[rows], painted=True
        )
        return spots, rows / amount


def disc(centre: Floats, normal: Floats, angles: Floats, distances: Floats | float) -> Floats:
    """Points around `centre`, in the plane that `normal` is square to."""
    across = perpendicular(normal)
    x = distances * np.cos(angles)
    y = distances * np.sin(angles)
    return centre + np.outer(x, across) + np.outer(y, cross(normal, across))


def _within(points: Floats, centres: Floats, radius: Floats | float) -> Bools:
    offsets = points - centres.astype(points.dtype)
    return dot(offsets, offsets) <= radius * radius
