"""The density map: the share of full density at a place, from images, clumps, regions, neighbours and soft edges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.region import Region
from ...geometry.top_view import DistanceField, TopView
from ...hashing import uniform
from ...settings import ScatterSettings
from ...vectors import Bools, Floats, Ints
from ..posing.prop_set import PropSet, largest_scales
from ..sampling.spacing import clear_of
from ..tables import Discs, Table
from ..terrain.carrier import Carrier
from ..terrain.plumb import plumb_of
from .clearance import Clearance
from .clumps import Clumps
from .image_mask import ImageMask
from .open_edges import OpenEdges
from .surroundings import Surroundings

_LEAST_RADIUS = 1e-4


@dataclass(frozen=True, eq=False)
class Places(Table):
    position: Floats
    key: Ints
    triangle: Ints
    u: Floats  # How far along the triangle's two edges.
    v: Floats
    at_rest: Floats  # The same place on the rest shape, which is what clumps go by.


Factor = Callable[[Places], Floats]


class Density:
    """A product of factors from 0 to 1."""

    def __init__(self, carrier: Carrier, settings: ScatterSettings, around: Surroundings, props: PropSet) -> None:
        self._carrier = carrier
        self._terrain = carrier.terrain
        self._plumb = plumb_of(carrier.terrain, around.centre)
        self._settings = settings
        self._props = props
        self._image = ImageMask.of(around.image, carrier, settings.invert_mask) if around.image else None
        self._factors: list[Factor] = []
        self._bounds: list[tuple[Floats, Floats]] = []
        falloff = settings.falloff
        if settings.slope and settings.slope_falloff:
            self._factors.append(self._by_slope)
        if settings.height and falloff:
            self._factors.append(self._by_height)
        if image := self._image:
            self._factors.append(lambda at: image.shares(at.triangle, at.u, at.v))
        if settings.clumping:
            self._clumps = Clumps(settings.clump_size, settings.seed)
            self._factors.append(self._by_clumps)
        for group in around.groups:
            if group.inside is not None:
                self._keep_within(TopView(group.inside, falloff), 0.0)
        if around.outside:
            outside = TopView(around.outside, falloff)
            self._factors.append(lambda at: _ramp(outside.distances(at.position), falloff))
        if around.near_points is not None:
            self._keep_near_on_planet(around.near_points, TopView(around.near or (), settings.near_distance))
        elif around.near is not None:
            self._keep_within(TopView(around.near, max(settings.near_distance, falloff)), settings.near_distance)
        for group in around.groups:
            distance = settings.avoid_distance + group.margin
            if group.avoided:
                self._keep_clear_of(group.avoided, distance)
            if group.solids or group.copies:
                clearance = Clearance(group, self._terrain, replace(settings, avoid_distance=distance), props)
                self._keep_under(clearance, distance)
        if settings.within_edges:
            self._keep_within_edges()

    def __bool__(self) -> bool:
        return bool(self._factors)

    def shares(self, places: Places) -> Floats:
        return np.prod([np.ones(len(places)), *(factor(places) for factor in self._factors)], axis=0)

    def kept(self, places: Places) -> tuple[Ints, Floats]:
        """The rows that pass, and their shares. Each factor is asked only about those that the earlier ones left."""
        rows = np.arange(len(places))
        shares = np.ones(len(places))
        needed = uniform(places.key, 0, "density")
        for factor in self._factors:
            shares *= factor(places)
            if len(left := np.flatnonzero(shares > needed)) < len(rows):
                rows = rows[left]
                shares = shares[left]
                needed = needed[left]
                places = places.take(left)
        return rows, shares

    @property
    def is_bounded(self) -> bool:
        return bool(self._bounds or self._image)

    def live_triangles(self, triangles: Ints) -> Bools:
        """False for those of the rest shape that certainly have no density anywhere."""
        ground = self._carrier.warped.ground
        live = np.ones(len(triangles), dtype=bool)
        for low, high in self._bounds:
            if not len(low):
                return ~np.ones_like(live)
            region = Region(low, high)
            live[live] = region.touches_triangles(ground.vertices, ground.triangles.take(triangles[live], axis=0))
            live[live] = region.touches_cells(ground.vertices, ground.triangles.take(triangles[live], axis=0))
        if self._image and self._carrier.is_exact:
            live[live] = self._image.may_show(triangles[live])
        return live

    def _keep_within(self, view: TopView, distance: float) -> None:
        self._bounds.append(view.boxes(distance))
        self._factors.append(lambda at: _ramp(distance - view.distances(at.position), self._settings.falloff))

    def _keep_clear_of(self, fields: Sequence[DistanceField], distance: float) -> None:
        settings = self._settings
        props = self._props
        widest = float(props.prop_radii.max()) * settings.largest_scale + _LEAST_RADIUS
        view = TopView(fields, 1.01 * widest + distance + settings.falloff)

        def factor(at: Places) -> Floats:
            gaps = view.distances(at.position) - distance
            close = np.flatnonzero(np.isfinite(gaps))
            gaps[close] -= np.maximum(props.radii(at.key[close].astype(np.int32), settings), _LEAST_RADIUS)
            return _ramp(gaps, settings.falloff)

        self._factors.append(factor)

    def _keep_under(self, clearance: Clearance, distance: float) -> None:
        settings = self._settings
        props = self._props
        heights = self._props.heights(self._settings)

        def factor(at: Places) -> Floats:
            keys = at.key.astype(np.int32)
            picks = props.picks(keys, settings)
            scales = largest_scales(keys, settings)
            normals = self._terrain.normals(at.triangle, at.u, at.v, settings.is_smooth)
            gaps = clearance.gaps(at.position, normals, heights[picks] * scales, props.prop_radii[picks] * scales)
            return _ramp(gaps - distance, settings.falloff)

        self._factors.append(factor)

    def _keep_near_on_planet(self, points: Floats, shapes: TopView) -> None:
        settings = self._settings
        neighbours = Discs(points, np.zeros(len(points), dtype=np.float32))

        def factor(at: Places) -> Floats:
            # Each candidate looks as far as chance has it, which thins them as a ramp would.
            reaches = settings.near_distance - settings.falloff * uniform(at.key, 0, "near")
            is_near = ~clear_of(Discs(at.position, np.maximum(reaches, _LEAST_RADIUS)), neighbours, spacing=0)
            return (is_near | (shapes.distances(at.position) < reaches)).astype(np.float64)

        self._factors.append(factor)

    def _keep_within_edges(self) -> None:
        settings = self._settings
        props = self._props
        # A crown may hang over, but not a patch or a rock, which is wider than it is tall.
        is_low = (2 * props.prop_radii > props.heights(settings)) | (settings.contact == "SETTLE")
        radii = np.where(is_low, props.prop_radii, props.base_radii)
        edges = OpenEdges(self._terrain, float(radii.max()) * settings.largest_scale)

        def factor(at: Places) -> Floats:
            keys = at.key.astype(np.int32)
            own_radii = radii[props.picks(keys, settings)] * largest_scales(keys, settings)
            return edges.are_clear(at.position, at.triangle, own_radii).astype(np.float64)

        self._factors.append(factor)

    def _by_clumps(self, at: Places) -> Floats:
        return 1 - self._settings.clumping * (1 - self._clumps.shares(at.at_rest))

    def _by_slope(self, at: Places) -> Floats:
        """Level ground and a level ceiling are not limits, since no slope lies beyond them."""
        low, high = self._settings.slope or (0, np.pi)
        limits = low if low > 0 else -np.inf, high if high < np.pi - 1e-6 else np.inf
        slopes = self._plumb.slopes.take(at.triangle)
        return _ramp(np.minimum(slopes - limits[0], limits[1] - slopes), self._settings.slope_falloff)

    def _by_height(self, at: Places) -> Floats:
        low, high = self._settings.height or (-np.inf, np.inf)
        heights = self._plumb.heights(at.position)
        return _ramp(np.minimum(heights - low, high - heights), self._settings.falloff)


def _ramp(margins: Floats, width: float) -> Floats:
    return np.clip(margins, 0, width) / width if width else (margins > 0).astype(np.float64)
