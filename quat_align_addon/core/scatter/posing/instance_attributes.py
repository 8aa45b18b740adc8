"""Put a prop on each spot, and measure what the nodes need to seat it at any Blend.

A base sinks by the sag of the ground under it. The first Measured instances go by their own sags. The rest go by a high
quantile of those, unless that would leave them in the air: then they too go by their own.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...parallel import for_blocks
from ...seating.rules import IN_SIGHT
from ...seating.tolerances import RESTING
from ...vectors import Bools, Floats, Ints
from ..spec import ScatterSpec
from ..tables import BoundAttributes, InstanceAttributes, ScatterPoints, Table
from ..terrain.binding import bindings
from .debris import are_settled_on_terrain, lay_down
from .probing import BULGE, TILTED_SAG, UPRIGHT_SAG, footprint_normals, greatest_sags, sags_under
from .prop_set import random_scales, spun_and_leaning
from .shades import shades_of

NEW = -1  # In place of a row of an earlier result.
# Instances that are not measured sink as far as this share of the measured ones need to.
_SAFE_SHARE = 0.99
_GENTLE = 0.2  # The sine of a slope on which upright and tilted differ little.


@dataclass(frozen=True, eq=False)
class Measures(Table):
    """What is found out about each instance by itself, and is not stored."""

    normal: Floats  # The one that it tilts to.
    spin: Floats
    sags: Floats  # As `sags_under` gives them if it is probed, and else as `greatest_sags` does.
    is_probed: Bools
    is_settled_on_terrain: Bools


class PosedInstances(NamedTuple):
    given: ScatterPoints
    attributes: InstanceAttributes
    measures: Measures

    @property
    def spots(self) -> ScatterPoints:
        return replace(self.given, normal=self.measures.normal)


def posed(
    spec: ScatterSpec, spots: ScatterPoints, earlier: PosedInstances | None = None, rows: Ints | None = None
) -> PosedInstances:
    """`rows` has, for each spot, the row of `earlier` that holds its result, or NEW."""
    settles = are_settled_on_terrain(spec, spots)
    if earlier is None or rows is None:
        attributes, measures = _one_by_one(spec, spots, settles)
    else:
        new = np.flatnonzero((rows == NEW) | (earlier.measures.is_settled_on_terrain[rows] != settles))
        if not len(new) and np.array_equal(rows, np.arange(len(earlier.given))):
            return earlier
        new_attributes, new_measures = _one_by_one(spec, spots.take(new), settles[new])
        attributes = earlier.attributes.take(rows)
        attributes.put(new, new_attributes)
        measures = earlier.measures.take(rows)
        measures.put(new, new_measures)
    if _embeds(spec):
        _fill_in_bases(spec, spots, attributes, measures)
    return PosedInstances(spots, attributes, measures)


def _embeds(spec: ScatterSpec) -> bool:
    return spec.settings.contact == "EMBED" and not spec.is_joined


def _one_by_one(spec: ScatterSpec, spots: ScatterPoints, settles: Bools) -> tuple[InstanceAttributes, Measures]:
    """All that depends on no other instance."""
    settings = spec.settings
    attributes, spins = _choices(spec, spots)
    if settings.normal == "FOOTPRINT":
        spots = replace(spots, normal=footprint_normals(spec, spots, attributes))
    sags = np.zeros((len(spots), 3), dtype=np.float32)
    is_probed = np.ones(len(spots), dtype=bool)
    if _embeds(spec):
        # Bounding the sags takes as long for each triangle as it saves for each instance.
        if np.count_nonzero(~spots.measured) > len(spec.terrain.areas):
            sags[:, :BULGE] = greatest_sags(spec, spots, attributes)[:, None]
            is_probed = spots.measured.copy()
        sags[is_probed] = sags_under(spec, spots, attributes, np.flatnonzero(is_probed))
    elif settings.contact == "SETTLE" and len(spots):
        spots = lay_down(spec, spots, attributes, settles)
    if settings.follow:
        bound = bindings(spec.surface, spots, is_shaded=settings.normal == "SMOOTH")
        attributes = BoundAttributes(**attributes.columns(), **bound)
    return attributes, Measures(spots.normal, spins, sags, is_probed, settles)


def _choices(spec: ScatterSpec, spots: ScatterPoints) -> tuple[InstanceAttributes, Floats]:
    """The prop, size and turn of each, and its spin by itself."""
    settings = spec.settings
    count = len(spots)
    attributes = InstanceAttributes(
        prop=np.empty(count, dtype=np.int32),
        scale=np.empty(count, dtype=np.float32),
        rotation=np.empty((count, 4), dtype=np.float32),
        base=np.zeros((count, 3), dtype=np.float32),
        limits=np.zeros((count, 3), dtype=np.float32),
        shade=shades_of(spec, spots),
    )
    spins = np.empty(count, dtype=np.float32)
    lean_bearing = spec.lean_bearing

    def choose(rows: slice) -> None:
        keys = spots.key[rows]
        attributes.prop[rows] = spec.prop_set.picks(keys, settings)
        attributes.scale[rows] = random_scales(keys, settings)
        if settings.edge_scale != 1:
            attributes.scale[rows] *= settings.edge_scale + (1 - settings.edge_scale) * spots.share[rows]
        spins[rows] = spec.spins(keys)
        in_bays, bays = spec.bays.of(spots.id[rows])
        attributes.prop[rows][in_bays] = bays.prop
        spec.layout.edits.apply(spots.id[rows], attributes.prop[rows], attributes.scale[rows], spins[rows])
        spins[rows] += spots.yaw[rows]
        attributes.rotation[rows] = spun_and_leaning(keys, spins[rows], settings, lean_bearing)

    for_blocks(choose, count)
    return attributes, spins


def _fill_in_bases(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, measures: Measures) -> None:
    prop_set = spec.prop_set
    learned_from = np.flatnonzero(spots.measured & ~spots.painted)
    usual = _usual_sags(measures.sags[learned_from], attributes.prop[learned_from], len(prop_set.outlines))
    goes_by_its_own = spots.measured | _would_float(spec, spots, attributes, measures, usual)
    thin = prop_set.is_thin.astype(np.float32)
    deepest = prop_set.depth_limits.astype(np.float32)
    is_on_planet = spec.surroundings.centre is not None

    def fill_in(rows: slice) -> None:
        props = attributes.prop[rows]
        x, y, _ = measures.normal[rows].T
        sags = usual.take(props, axis=1)
        own = np.flatnonzero(goes_by_its_own[rows])
        sags[:, own] = measures.sags[rows][own].T
        upright, tilted, bulge = sags
        if is_on_planet:  # Sags are probed for standing along Z, which is not upright there.
            upright = tilted
        radii = prop_set.base_radii.take(props)
        is_thin = thin.take(props)
        # Blend tilts about the contour line, so the same side of the base stays downhill, unless the prop leans.
        reaches = (
            radii
            if spec.settings.lean or is_on_planet
            else prop_set.reaches(props, np.arctan2(y, x) - measures.spin[rows])
        )
        # What only an upright base needs goes into the reach, which counts for less as the prop tilts.
        extra = np.maximum(upright - tilted, 0)
        sine = np.sqrt(x * x + y * y)
        extra_reach = extra / np.maximum(sine, _GENTLE)
        base = prop_set.base_heights.take(props), reaches + extra_reach, tilted + extra - extra_reach * sine
        limits = deepest.take(props) - is_thin * bulge, is_thin * (2 * IN_SIGHT - 1) * reaches, radii
        for table, columns in ((attributes.base, base), (attributes.limits, limits)):
            for column, values in enumerate(columns):
                np.multiply(values, attributes.scale[rows], out=table[rows, column])

    for_blocks(fill_in, len(spots))


def _would_float(
    spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, measures: Measures, usual: Floats
) -> Bools:
    """Whether the usual sags would leave air under each base. Those that are in doubt get probed."""
    allowed = (usual[:BULGE] + RESTING * spec.prop_set.upright.size).astype(np.float32)
    upright, tilted = allowed.take(attributes.prop, axis=1)

    def exceeds() -> Bools:
        return (measures.sags[:, UPRIGHT_SAG] > upright) | (measures.sags[:, TILTED_SAG] > tilted)

    in_doubt = np.flatnonzero(exceeds() & ~measures.is_probed)
    measures.sags[in_doubt] = sags_under(spec, replace(spots, normal=measures.normal), attributes, in_doubt)
    measures.is_probed[in_doubt] = True
    return exceeds()


def _usual_sags(sags: Floats, props: Ints, prop_count: int) -> Floats:
    """A column for each prop, which its instances that were not measured go by."""
    usual = np.zeros((3, prop_count), dtype=np.float32)
    for prop in np.unique(props):
        usual[:, prop] = np.quantile(sags[props == prop], _SAFE_SHARE, axis=0)
    return usual
