"""Many props at once, as arrays."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...vectors import AXES, Bools, Floats, Ints, dot, length, pull_back, transform, unit
from ..rules import depth_limits
from .shape import Shape, UprightShape


@dataclass(frozen=True, eq=False)
class Bodies:
    """Props in world space. Offsets are measured from each prop's pivot, the point it is placed by and turns about."""

    uprights: Sequence[UprightShape]
    upright: Ints  # The stance of each prop.
    linear: Floats  # The 3 x 3 part of its world matrix.
    origin: Floats
    local_pivot: Floats
    forward_axis: Ints

    def __len__(self) -> int:
        return len(self.upright)

    def take(self, rows: Ints) -> "Bodies":
        used, upright = np.unique(self.upright[rows], return_inverse=True)
        per_prop: tuple[np.ndarray, ...] = (self.linear, self.origin, self.local_pivot, self.forward_axis)
        return Bodies([self.uprights[each] for each in used], upright, *(values[rows] for values in per_prop))

    def turned(self, linear: Floats) -> "Bodies":
        """The same props with new axes, and their pivots where they were."""
        return replace(self, linear=linear, origin=self.origin + transform(self.linear - linear, self.local_pivot))

    def shifted(self, shift: Floats) -> "Bodies":
        return replace(self, origin=self.origin + shift)

    @property
    def hulls(self) -> "Bodies":
        return replace(self, uprights=[upright.hull for upright in self.uprights])

    def per_shape(self, measure: Callable[[UprightShape], object]) -> np.ndarray:
        return np.array([measure(upright) for upright in self.uprights])[self.upright]

    def shape_of(self, row: int) -> Shape:
        return self.uprights[self.upright[row]].shape

    def standing_on(self, rows: Ints, axes: Ints, keep_distant_origin: bool) -> "Bodies":
        """The same props, of which these have other axes as their up."""
        uprights = list(self.uprights)
        upright = self.upright.copy()
        pivots = self.local_pivot.copy()
        for stance, axis in set(zip(self.upright[rows].tolist(), axes.tolist(), strict=True)):
            some = rows[(self.upright[rows] == stance) & (axes == axis)]
            uprights.append(UprightShape(uprights[stance].shape, axis))
            upright[some] = len(uprights) - 1
            pivots[some] = uprights[-1].pivot(keep_distant_origin)
        forwards = self.forward_axis.copy()
        old_ups = self.per_shape(lambda each: each.up)[rows]
        forwards[rows] = np.where(forwards[rows] % 3 == axes % 3, old_ups, forwards[rows])
        return Bodies(uprights, upright, self.linear, self.origin, pivots, forwards).take(np.arange(len(self)))

    @cached_property
    def matrices(self) -> Floats:
        matrices = np.tile(np.eye(4), (len(self), 1, 1))
        matrices[:, :3, :3] = self.linear
        matrices[:, :3, 3] = self.origin
        return matrices

    @cached_property
    def pivot(self) -> Floats:
        return self.origin + transform(self.linear, self.local_pivot)

    @cached_property
    def up(self) -> Floats:
        return unit(transform(self.linear, self.per_shape(lambda upright: AXES[upright.up])))

    @cached_property
    def forward(self) -> Floats:
        return unit(transform(self.linear, AXES[self.forward_axis]))

    @cached_property
    def local_centre(self) -> Floats:
        """The middle of each prop's own box, in its own space."""
        return self.per_shape(lambda upright: (upright.shape.low + upright.shape.high) / 2)

    @cached_property
    def centre(self) -> Floats:
        """The offset of that middle."""
        return self.offsets(self.local_centre)

    @cached_property
    def base_discs(self) -> tuple[Floats, Floats]:
        """The offset of the middle of each prop's base, and the radius of that base."""
        middles = self.offsets(self.per_shape(lambda upright: upright.base_centre))
        return middles, length(self.per_shape(lambda upright: upright.base_half) * self.axis_scales)

    @cached_property
    def centre_of_mass(self) -> Floats:
        """Its offset."""
        return self.offsets(self.per_shape(lambda upright: upright.shape.mass.centre))

    @cached_property
    def axis_scales(self) -> Floats:
        return length(np.swapaxes(self.linear, 1, 2))

    @cached_property
    def box(self) -> Floats:
        """The sides of each prop's own box, in its own space."""
        return self.per_shape(lambda upright: upright.shape.high - upright.shape.low)

    @cached_property
    def sides(self) -> Floats:
        """The sides of that box, in the world."""
        return self.box * self.axis_scales

    @cached_property
    def size(self) -> Floats:
        """The longest of them."""
        return self.sides.max(axis=1)

    @cached_property
    def reach(self) -> Floats:
        """No part of a prop is farther than this from its pivot, however it turns."""
        return length(self.centre) + dot(self.box, self.axis_scales) / 2

    @cached_property
    def depth_limits(self) -> tuple[Floats, Bools]:
        """How far EMBED may sink each prop, and whether it is thin."""
        is_up = np.arange(3) == self.per_shape(lambda upright: upright.up % 3)[:, None]
        heights = self.per_shape(lambda upright: upright.height) * self.axis_scales[is_up]
        return depth_limits(heights, np.where(is_up, np.inf, self.sides).min(axis=1))

    def thickness(self, directions: Floats) -> Floats:
        """The extent of each prop's own box along its direction."""
        return dot(np.abs(pull_back(self.linear, directions)), self.box)

    def offsets(self, local_points: Floats) -> Floats:
        """World offsets of one point per prop, or of a row of points per prop."""
        if local_points.ndim == 2:
            return transform(self.linear, local_points - self.local_pivot)
        return (local_points - self.local_pivot[:, None]) @ np.swapaxes(self.linear, 1, 2)

    def extremes(self, directions: Floats) -> Floats:
        """The offset of each prop's farthest vertex along its direction."""
        local = pull_back(self.linear, directions)
        vertices = np.empty((len(self), 3))
        for upright, rows in self.groups():
            vertices[rows] = upright.shape.extremes(local[rows])
        return self.offsets(vertices)

    def groups(self) -> Iterator[tuple[UprightShape, Ints]]:
        """The rows of the props in each stance."""
        ends = np.cumsum(np.bincount(self.upright, minlength=len(self.uprights)))
        return zip(self.uprights, np.split(np.argsort(self.upright), ends[:-1]), strict=True)
