"""Paint and erase a scatter's spots, one dab at a time."""

import numpy as np

from ..geometry.triangle_soup import MISS
from ..hashing import scramble, uniform
from ..settings import BrushSettings, require_within_limit
from ..vectors import Bools, Floats, cross, dot, perpendicular
from .ids import free_ids
from .instance_attributes import instance_attributes
from .sampling import ScatterSpec
from .spacing import first_come
from .tables import EraserDabs, InstanceAttributes, ScatterPoints


class Stroke:
    """One press of the brush. Its dabs overlap, and each paints only the ground that the earlier ones left bare."""

    def __init__(
        self,
        spec: ScatterSpec,
        spots: ScatterPoints,
        attributes: InstanceAttributes,
        erased: EraserDabs,
        brush: BrushSettings,
    ) -> None:
        self.spec, self.spots, self.attributes, self.erased, self.brush = spec, spots, attributes, erased, brush
        self._covered = np.empty((0, 3))

    def paint(self, centre: Floats, normal: Floats) -> int:
        """Returns how many instances it added."""
        spots = self._candidates(centre, normal)
        self._covered = np.vstack([self._covered, centre])
        spots = spots.take(self.spec.unobstructed(spots))
        if self.spec.is_spaced:
            settings = self.spec.settings
            reach = max(settings.spacing, 2 * self.spec.prop_set.prop_radii.max() * settings.scale[1])
            nearby = self.spots.take(_within(self.spots.position, centre, self.brush.radius + 3 * reach))
            spots = spots.take(self.spec.have_room(spots, nearby))
            spots = spots.take(first_come(self.spec.room(spots), np.arange(len(spots)) * 1.0, settings.spacing))
        require_within_limit(len(self.spots) + len(spots))
        spots, attributes = instance_attributes(self.spec, spots)
        self.spots, self.attributes = (
            ScatterPoints.join([self.spots, spots]),
            InstanceAttributes.join([self.attributes, attributes]),
        )
        return len(spots)

    def erase(self, centre: Floats, normal: Floats) -> int:
        """Returns how many instances it removed."""
        radius = self.brush.radius
        gone = _within(self.spots.position, centre, radius)
        # The dab keeps the ground clear when the scatter is next sampled, so a dab that adds nothing is not kept.
        if gone.any() or not (_within(self.erased.centre, centre, radius / 4) & (self.erased.radius >= radius)).any():
            self.erased = EraserDabs.join([self.erased, EraserDabs.of(np.r_[centre, radius, normal])])
        if gone.any():
            self.spots, self.attributes = self.spots.take(~gone), self.attributes.take(~gone)
        return int(gone.sum())

    def _candidates(self, centre: Floats, normal: Floats) -> ScatterPoints:
        terrain, settings, radius = self.spec.terrain, self.spec.settings, self.brush.radius
        history = [settings.seed, len(self.spots), len(self.erased), *np.round(centre * 1000)]
        salt = sum(int(value) * 1_000_003**power for power, value in enumerate(history))
        keys = scramble(np.arange(self.brush.amount), salt).view(np.int64)
        angles, distances = 2 * np.pi * uniform(keys, 0, "bearing"), radius * np.sqrt(uniform(keys, 0, "distance"))
        flat = disc(centre, normal, angles, distances)
        positions, triangles, u, v = terrain.projector.project(flat, np.tile(normal, (len(keys), 1)))

        bare = ~_within(positions[:, None], self._covered, radius).any(axis=1)
        rows = np.flatnonzero((triangles != MISS) & _within(positions, centre, radius) & bare)
        normals = terrain.normals(triangles[rows], u[rows], v[rows], settings.normal != "FACE")
        spots = ScatterPoints.at(
            positions[rows], normals, keys[rows], free_ids(keys[rows], self.spots.id), triangles[rows], painted=True
        )
        return spots.take(self.spec.filters.keeps(spots))


def disc(centre: Floats, normal: Floats, angles: Floats, distances: Floats | float) -> Floats:
    """Points around `centre`, in the plane that `normal` is square to."""
    across = perpendicular(normal)
    x, y = distances * np.cos(angles), distances * np.sin(angles)
    return centre + np.outer(x, across) + np.outer(y, cross(normal, across))


def _within(points: Floats, centres: Floats, radius: float) -> Bools:
    offsets = points - centres.astype(points.dtype)
    return dot(offsets, offsets) <= radius * radius
