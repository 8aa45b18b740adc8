"""The contacts that props would have, if they were lowered onto the ground as they are turned."""

from functools import cached_property

import numpy as np

from ...geometry.segment_index import Planar
from ...geometry.triangle_soup import MISS
from ...vectors import Bools, Floats, Ints, cross, dot, length, shortened
from ..contact.exact import Bands
from ..contact.gaps import corner_contacts, near_contacts
from ..contact.ground_probes import GroundProbes
from ..tolerances import CONTACT, NEAR, WALL
from .tilt_solver import Supports, in_plane, least_in_runs

_STEP = 0.4  # A step in the ground is higher than this share of the distance across it.
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)


class SupportPolygon:
    """With every point that a tilt up to each prop's limit could add to it. Lengths are shares of a prop's size."""

    def __init__(self, probes: GroundProbes, planes: Planar, limits: Floats, is_even: Bools, on_corners: bool) -> None:
        """`on_corners` measures only the main corners of each hull, which is quick, and enough on even ground."""
        bodies = probes.bodies
        self._probes = probes
        self._planes = planes
        self._on_corners = on_corners
        self._size = np.maximum(bodies.size, 1e-9)
        up = -probes.sites.direction
        if on_corners:
            self._contacts = corner_contacts(probes)
            self.is_exact = np.zeros(len(bodies), dtype=bool)
        else:
            # On even ground, a prop's vertices say nearly all about what is still well clear.
            bands = limits + CONTACT, np.where(is_even, NEAR * limits + 2 * CONTACT, limits + CONTACT)
            self._contacts, self.is_exact = near_contacts(probes, Bands(*(band * self._size for band in bands)))
        prop, offsets, gaps, _ = self._contacts
        self._counts = np.bincount(prop, minlength=len(bodies))
        gaps = np.minimum(gaps / self._size[prop], 1e3)
        self._lowest = least_in_runs(gaps, self._counts)
        self._gaps = gaps - gaps[self._lowest][prop]
        self._points = offsets - bodies.centre_of_mass.take(prop, axis=0)
        self.contact = self._points[self._lowest]  # The point that touches, from the centre of mass.
        # Of that centre: in the world, and over the contact.
        self.height = dot(probes.sites.point + bodies.centre_of_mass, up) / self._size - gaps[self._lowest]
        self.depth = -dot(self.contact, up) / self._size

    def nearest_edges(self, touching: float, tilts: Planar | None = None) -> tuple[Planar, Floats]:
        """The direction and distance from each centre to the outline of the points with gaps within `touching`."""
        counts, gaps, levers = self.rolling if tilts is None else self.rolling.tilted(tilts)
        near = np.flatnonzero(gaps <= touching)
        reaches = (levers[near, None] * _DIRECTIONS.conj()).real
        reaches = np.maximum.reduceat(reaches, np.searchsorted(near, np.cumsum(counts) - counts))
        return _DIRECTIONS[reaches.argmin(axis=1)], reaches.min(axis=1)

    def stability_margins(self, tilts: Planar | None = None) -> Floats:
        """The tangent of the least further tilt that would topple each. A thin prop on a narrow support rocks too."""
        return self.nearest_edges(CONTACT, tilts)[1] / np.maximum(self.depth, NEAR)

    @property
    def is_even(self) -> Bools:
        """Whether the ground under these points has no step in it, and nowhere ends."""
        prop = self._contacts.prop
        gradients = self._gradients(np.arange(len(self._gaps)))
        # On hills, the slopes at two points account for the difference in their heights.
        gradients += gradients.take(self._lowest[prop], axis=0)
        apart = (self._points - self.contact.take(prop, axis=0)) / self._size[prop, None]
        is_off = np.abs(self._gaps + dot(apart, gradients) / 2) > _STEP * length(apart) + 1e-9
        return np.bincount(prop[is_off | (self._contacts.triangle == MISS)], minlength=len(self._counts)) == 0

    @cached_property
    def rolling(self) -> Supports:
        """For a tilt about the contacts."""
        prop = self._contacts.prop
        sideways = -1j * self._planes
        levers = in_plane(self._points, (sideways / self._size[:, None]).take(prop, axis=0))
        # On a slope, a tilt also carries points toward higher or lower ground, which closes gaps sooner.
        slopes = in_plane(shortened(self._gradients(self._lowest), np.array(1 / WALL)), sideways)[prop]
        return Supports(self._counts, self._gaps, levers + (levers * slopes.conj()).real * slopes)

    @cached_property
    def sliding(self) -> Supports:
        """For a tilt about the centre of mass, in which each point slides over the slope that is under it."""
        prop = self._contacts.prop
        planes = self._planes / self._size[:, None]
        pushes = -shortened(self._gradients(np.arange(len(prop))), np.array(2 / WALL))
        return Supports(self._counts, self._gaps, in_plane(cross(self._points, pushes), planes.take(prop, axis=0)))

    def _gradients(self, points: Ints) -> Floats:
        prop = self._contacts.prop[points]
        triangles = self._contacts.triangle[points]
        if not self._on_corners:
            # Many contacts are right on an edge of the ground, where rounding would choose between two slopes.
            inside = self._contacts.offset[points] - CONTACT / 2 * self._points[points]
            triangles = self._probes.gaps(prop, inside).triangle
        return self._probes.gradients(prop, np.where(triangles == MISS, self._probes.sites.triangle[prop], triangles))
