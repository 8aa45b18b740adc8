"""What could touch each prop, going by boxes. It spares most props a search for contacts."""

from functools import cached_property

import numpy as np

from ...core.geometry.box_pairs import box_areas, overlapping_between, overlapping_pairs
from ...core.geometry.region import Region, transform_boxes
from ...core.seating.body.bodies import Bodies
from ...core.seating.contact.holds import LARGER
from ...core.seating.tolerances import NEAR, PARALLEL, WALL
from ...core.vectors import Bools, Floats, Ints, keep_least
from ..reading.placed_meshes import PlacedMeshes


def are_posts(low: Floats, high: Floats, host_low: Floats, host_high: Floats) -> Bools:
    """Whether each host rises past the middle of its prop, from as far under it as that prop is high."""
    bottoms, tops = low[..., 2], high[..., 2]
    return (host_low[..., 2] < 2 * bottoms - tops) & (2 * host_high[..., 2] > bottoms + tops)


class Surroundings:
    def __init__(self, scenery: PlacedMeshes, bodies: Bodies, margins: Floats) -> None:
        self._scenery, self._bodies = scenery, bodies
        boxes = bodies.per_shape(lambda upright: (upright.shape.low, upright.shape.high))
        self.low, self.high = transform_boxes(bodies.matrices, boxes[:, 0], boxes[:, 1])
        self.outer_low, self.outer_high = self.low - margins[:, None], self.high + margins[:, None]
        self.areas = box_areas(bodies.sides)
        self.shapes = bodies.per_shape(lambda upright: id(upright.shape))

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints]:
        """Pairs of a prop and another, both ways round."""
        low, high = self.outer_low, self.outer_high
        a, b = overlapping_pairs(low, high)
        meet = (low[a, 2] <= high[b, 2]) & (low[b, 2] <= high[a, 2])
        return np.r_[a[meet], b[meet]], np.r_[b[meet], a[meet]]

    @cached_property
    def pieces(self) -> tuple[Ints, Ints]:
        """Pairs of a prop and a piece of the scenery."""
        return overlapping_between(self.outer_low, self.outer_high, self._scenery.low, self._scenery.high)

    @cached_property
    def is_crowded(self) -> Bools:
        """Whether the scenery could touch it other than from below."""
        (prop, piece), scenery = self.pieces, self._scenery
        found, middles = np.zeros(len(self.low), dtype=bool), (self.low + self.high)[prop, 2] / 2
        is_small = box_areas(scenery.high - scenery.low)[piece] < LARGER**2 * self.areas[prop]
        found[prop[is_small | (scenery.low[piece, 2] > middles)]] = True
        if len(rows := np.unique(prop[~found[prop]])):
            low, high = self.outer_low[rows], self.outer_high[rows]
            ground = scenery.ground(Region(low, high), among=piece[~found[prop]])
            areas, normals = ground.areas_and_normals
            corners = ground.vertices[ground.triangles[(normals[:, 2] < WALL) & (areas > 0)]]
            found[rows[overlapping_between(low, high, corners.min(axis=1), corners.max(axis=1))[0]]] = True
        return found

    def could_rest(self, props: Ints, hosts: Ints, slack: Floats) -> Bools:
        return self.low[props, 2] > self.low[hosts, 2] + slack[props]

    def could_be_mounted(self, props: Ints, hosts: Ints, slack: Floats) -> Bools:
        """A bush whose foot is level with a tree's stands beside it."""
        is_overhead = 2 * self.low[hosts, 2] > (self.low + self.high)[props, 2]
        is_larger = self.areas[hosts] >= LARGER * self.areas[props]
        is_beside = np.abs(self.low[props, 2] - self.low[hosts, 2]) <= slack[props]
        is_mount = (
            is_larger | is_overhead | are_posts(self.low[props], self.high[props], self.low[hosts], self.high[hosts])
        )
        return is_mount & ~is_beside & (self.shapes[props] != self.shapes[hosts])

    def could_lean(self, props: Ints, hosts: Ints) -> Bools:
        return (self._bodies.up[props, 2] < PARALLEL) & (self.areas[hosts] >= LARGER * self.areas[props])

    def are_nested(self, props: Ints, hosts: Ints) -> Bools:
        """One is straight over the other and as wide, as stacked chairs are, whose legs may pass through a seat."""
        apart = np.maximum(np.abs(self.low[props] - self.low[hosts]), np.abs(self.high[props] - self.high[hosts]))
        return apart[:, :2].max(axis=1) < NEAR / 2 * self._bodies.size[props]

    def are_under_centres(self, props: Ints, hosts: Ints) -> Bools:
        """For each pair, whether the hosts of its prop, between them, reach round that prop's centre of mass."""
        found, centres = np.ones(len(self.low), dtype=bool), self._bodies.pivot + self._bodies.centre_of_mass
        for axis in (0, 1):
            for past in (self.low[hosts, axis] - centres[props, axis], centres[props, axis] - self.high[hosts, axis]):
                keep_least(least := np.full(len(found), np.inf), props, past)
                found &= least <= 0
        return found[props]
