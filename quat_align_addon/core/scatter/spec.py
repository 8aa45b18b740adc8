"""All that decides a scatter's instances: its layout, its settings, and the scene as it is now."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..geometry.triangle_soup import MISS
from ..settings import ScatterSettings
from ..vectors import Bools, Floats, Ints
from .filters.density import Density
from .filters.filters import Filters
from .filters.surroundings import Surroundings
from .layout.layout import Layout
from .posing.prop_set import PropSet, largest_scales, random_spins
from .rows.bays import Bays
from .sampling.spacing import clear_of
from .tables import Discs, ScatterPoints
from .terrain.carrier import Carrier, carrier_between
from .terrain.projector import Projections
from .terrain.rest_shape import RestShape
from .terrain.surface import Surface
from .terrain.terrain import Terrain


@dataclass(frozen=True, eq=False)
class ScatterSpec:
    surface: Surface
    prop_set: PropSet
    settings: ScatterSettings
    surroundings: Surroundings = field(default_factory=Surroundings)
    layout: Layout = field(default_factory=Layout)
    bays: Bays = field(default_factory=Bays.none)  # Those of a joined row, once they are known.
    is_joined: ClassVar[bool] = False

    @property
    def terrain(self) -> Terrain:
        return self.surface.terrain

    @cached_property
    def rest(self) -> RestShape:
        return self.layout.rest or RestShape.of(self.surface)

    @cached_property
    def carrier(self) -> Carrier:
        return carrier_between(self.rest, self.surface)

    @cached_property
    def filters(self) -> Filters:
        density = Density(self.carrier, self.settings, self.surroundings, self.prop_set)
        return Filters(self.carrier, self.settings, self.surroundings, density)

    @cached_property
    def unclumped_filters(self) -> Filters:
        """For spots that were not left to chance."""
        return (
            replace(self, settings=replace(self.settings, clumping=0)).filters
            if self.settings.clumping
            else self.filters
        )

    def with_layout(self, layout: Layout) -> "ScatterSpec":
        """It keeps its filters, which take long to make, if the rest shape is the same."""
        other = replace(self, layout=layout)
        if layout.rest is self.layout.rest or ("rest" in vars(self) and layout.rest is self.rest):
            kept = {"rest", "carrier", "filters", "unclumped_filters"} & vars(self).keys()
            vars(other).update({name: vars(self)[name] for name in kept})
        return other

    @property
    def area(self) -> float:
        """Of the triangles that the limits leave, each times its greatest weight in the mask."""
        return float(self.filters.rates[1].sum()) * self.carrier.scale**2

    @property
    def is_spaced(self) -> bool:
        return self.settings.is_spaced

    @property
    def lean_bearing(self) -> float:
        """How far the terrain has turned since the layout. The ways in which instances lean turn with it."""
        return self.carrier.heading if self.settings.lean else 0.0

    def spins(self, keys: Ints) -> Floats:
        """The turn about up that the settings give each instance, on top of its yaw."""
        return random_spins(keys, self.settings)

    def yaws_at(self, points: Floats) -> Floats:
        """For instances that are painted there."""
        return np.zeros(len(points), dtype=np.float32)

    def normals_at(self, found: Projections, otherwise: Floats) -> Floats:
        """`otherwise` is for points that found no ground."""
        missed = found.triangle == MISS
        normals = self.terrain.normals(np.where(missed, 0, found.triangle), found.u, found.v, self.settings.is_smooth)
        normals[missed] = np.broadcast_to(otherwise, normals.shape)[missed]
        return normals

    def seated(self, spots: ScatterPoints, found: Projections) -> ScatterPoints:
        return replace(
            spots,
            position=found.point.astype(np.float32),
            normal=self.normals_at(found, otherwise=spots.normal).astype(np.float32),
            triangle=found.triangle.astype(np.int32),
        )

    def with_shares(self, spots: ScatterPoints) -> ScatterPoints:
        """For spots that were not drawn. Only Edge Scale goes by the share."""
        if self.settings.edge_scale == 1 or not len(spots):
            return spots
        return replace(spots, share=self.filters.shares(spots).astype(np.float32))

    def footprints(self, spots: ScatterPoints) -> Discs:
        props = self.prop_set.picks(spots.key, self.settings)
        scales = largest_scales(spots.key, self.settings)
        if len(self.layout.edits) and spots.painted.any():
            self.layout.edits.apply(np.where(spots.painted, spots.id, -1), props, scales)
        return Discs(spots.position, self.prop_set.prop_radii[props] * scales)

    def room(self, spots: ScatterPoints) -> Discs:
        """What each instance keeps to itself, on top of the spacing."""
        if self.settings.no_overlap:
            return self.footprints(spots)
        return Discs(spots.position, np.zeros(len(spots), dtype=np.float32))

    def have_room(self, spots: ScatterPoints, among: ScatterPoints) -> Bools:
        if not self.is_spaced:
            return np.ones(len(spots), dtype=bool)
        return clear_of(self.room(spots), self.room(among), self.settings.spacing)

    def unobstructed(self, spots: ScatterPoints) -> Bools:
        if not self.surroundings.discs:
            return np.ones(len(spots), dtype=bool)
        return self.are_clear_of_discs(self.footprints(spots))

    def are_clear_of_discs(self, footprints: Discs) -> Bools:
        clear = np.ones(len(footprints), dtype=bool)
        for discs in self.surroundings.discs:
            clear[clear] = clear_of(footprints.take(clear), discs, self.settings.spacing)
        return clear
