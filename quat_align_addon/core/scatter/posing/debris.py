"""Lay a scatter's instances on their stable faces."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...cache import Cache
from ...geometry.mesh import Mesh
from ...geometry.triangle_soup import TriangleSoup
from ...geometry.vertical_rays import VerticalRays
from ...hashing import digest, uniform
from ...parallel import for_blocks
from ...rotation.from_to import from_to
from ...rotation.quaternions import conjugate, multiply, rotate, to_matrix
from ...seating.body.bodies import Bodies
from ...seating.contact.gaps import least_gap
from ...seating.contact.ground_probes import GroundProbes
from ...seating.contact.sites import Sites
from ...seating.settle.equilibrium import MUCH_LOWER
from ...seating.settle.settling import settle_in_place
from ...seating.settle.tipping import Tipping
from ...seating.tolerances import CONTACT, WALKABLE
from ...vectors import WORLD_UP, Bools, Floats, Ints, dot, length
from ..spec import ScatterSpec
from ..tables import InstanceAttributes, ScatterPoints
from ..terrain.plumb import ups_at
from .probing import gaps_under_debris

# The starts from which each prop is settled once, on level ground: rings from upright to upside down, and bearings.
_RINGS = 13
_BEARINGS = 24
# Settling on the real ground takes far longer than measuring a base, so it is done for this share of `measured`.
_SETTLED_SHARE = 0.1
_NO_LIMIT = 1e9


class _Faces(NamedTuple):
    """The stable faces of an upright prop, as directions of its own. The first two go by ring and bearing."""

    down: Floats  # What ends as down.
    steepest: Floats  # The cosine of the slope on which it would topple from there and lie much lower, if any.
    lowest: Floats  # Each that is down when its centre is as low as it gets. A symmetric prop has several.


_faces: Cache[_Faces] = Cache(budget=64)


def lay_down(
    spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, is_settled: Bools
) -> ScatterPoints:
    """Fill in the rotations and bases, and return the spots with the normals that they lie at.

    Some settle on the terrain itself. The others settle on its tangent plane, and then sink if that leaves a gap.
    """
    props = spec.prop_set.upright
    tables = [_faces_of(props.take(np.array([prop]))) for prop in range(len(props))]
    downs = np.array([table.down for table in tables])
    steepest = np.array([table.steepest for table in tables])

    def on_stable_faces(rows: slice) -> None:
        rotations = attributes.rotation[rows]
        x, y, z = rotate(conjugate(rotations), -WORLD_UP).T
        ring = np.round(np.arctan2(np.hypot(x, y), -z) * ((_RINGS - 1) / np.pi)).astype(int)
        bearing = np.round(np.arctan2(y, x) * (_BEARINGS / (2 * np.pi))).astype(int) % _BEARINGS * (ring > 0)
        face = attributes.prop[rows], ring, bearing
        down = downs[face]
        topples = dot(spots.normal[rows], ups_at(spots.position[rows], spec.surroundings.centre)) < steepest[face]
        for prop, table in enumerate(tables):
            own = np.flatnonzero(topples & (attributes.prop[rows] == prop))
            down[own] = _any_of(table.lowest, spots.key[rows][own])
        attributes.rotation[rows] = multiply(from_to(rotate(rotations, down), -WORLD_UP), rotations)

    for_blocks(on_stable_faces, len(spots))
    spots = replace(spots, normal=spots.normal.copy())
    sags = np.zeros(len(spots))
    if is_settled.any():
        settled = np.flatnonzero(is_settled)
        lifts = _settle_on_terrain(spec, spots, attributes, settled)
        sags[settled] = -lifts * spots.normal[settled, 2]
    sags[~is_settled] = gaps_under_debris(spec, spots, attributes, np.flatnonzero(~is_settled))

    def measure(block: slice) -> None:
        """The nodes sink it by `height cos + reach sin`, and these make that exact at both ends of Blend."""
        level = _bodies(props, attributes, np.arange(block.start, block.stop))
        normals = spots.normal[block].astype(float)
        height, untilted = (dot(level.extremes(-ups), ups) for ups in (np.tile(WORLD_UP, (len(level), 1)), normals))
        sine = length(normals[:, :2])
        reach = np.where(sine > 1e-3, (untilted - height * normals[:, 2]) / np.maximum(sine, 1e-3), 0)
        attributes.base[block] = np.column_stack([height, reach, sags[block]])
        attributes.limits[block, 0] = _NO_LIMIT

    for_blocks(measure, len(spots))
    return spots


def are_settled_on_terrain(spec: ScatterSpec, spots: ScatterPoints) -> Bools:
    chosen = np.zeros(len(spots), dtype=bool)
    if spec.settings.contact == "SETTLE" and spec.surroundings.centre is None:  # Tipping takes -Z for down.
        rows = np.flatnonzero(spots.measured & (spots.normal[:, 2] > WALKABLE) & (spots.triangle >= 0))
        chosen[rows[np.argsort(spots.key[rows])[: int(_SETTLED_SHARE * spec.settings.measured)]]] = True
    return chosen


def _any_of(directions: Floats, keys: Ints) -> Floats:
    """The nearest to a random one for each key, so that neither their order nor rounding has a say."""
    z = 2 * uniform(keys, 0, "fall rise") - 1
    flat = np.sqrt(1 - z * z) * np.exp(2j * np.pi * uniform(keys, 0, "fall bearing"))
    return directions[(np.column_stack([flat.real, flat.imag, z]) @ directions.T).argmax(axis=1)]


def _settle_on_terrain(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, rows: Ints) -> Floats:
    """Tip these onto the bumps under them. Returns how much higher that leaves each than its tangent plane would."""
    tilt = from_to(WORLD_UP, spots.normal[rows])
    level = _bodies(spec.prop_set.upright, attributes, rows)
    bodies = level.turned(to_matrix(tilt) @ level.linear)
    points = spots.position[rows].astype(float)
    projector = spec.terrain.projector_near(points, 1.1 * bodies.reach)
    caster = projector.rays(2)
    sites = Sites(points, np.tile(-WORLD_UP, (len(rows), 1)), projector.own_numbers(spots.triangle[rows]))
    turn = settle_in_place(caster, bodies, sites)
    whole = multiply(turn, tilt)
    normals = rotate(whole, WORLD_UP)
    # One that has tipped onto another face starts from that face, and keeps the ground's normal for Blend to go by.
    normals = np.where(dot(normals, spots.normal[rows])[:, None] > np.cos(0.5), normals, spots.normal[rows])
    normals = np.where(normals[:, 2:] > WALKABLE, normals, spots.normal[rows])
    spots.normal[rows] = normals
    attributes.rotation[rows] = multiply(
        multiply(conjugate(from_to(WORLD_UP, normals)), whole), attributes.rotation[rows]
    )
    bodies = bodies.turned(to_matrix(turn) @ bodies.linear)
    return dot(bodies.extremes(-normals), normals) / normals[:, 2] - least_gap(GroundProbes(caster, bodies, sites))


def _bodies(props: Bodies, attributes: InstanceAttributes, rows: Ints) -> Bodies:
    some = props.take(attributes.prop[rows])
    return some.turned(to_matrix(attributes.rotation[rows]) * attributes.scale[rows, None, None] @ some.linear)


def _faces_of(prop: Bodies) -> _Faces:
    return _faces.get(digest(prop.uprights[0].shape.vertices, prop.linear), lambda: _find_faces(prop))


def _find_faces(prop: Bodies) -> _Faces:
    count = _RINGS * _BEARINGS
    ring, bearing = np.divmod(np.arange(count), _BEARINGS)
    tilt = ring * (np.pi / (_RINGS - 1))
    around = bearing * (2 * np.pi / _BEARINGS)
    starts = np.column_stack([np.sin(tilt) * np.cos(around), np.sin(tilt) * np.sin(around), -np.cos(tilt)])
    first = from_to(starts, -WORLD_UP)
    bodies = prop.take(np.zeros(count, dtype=int))

    corners = 100 * (prop.reach[0] + 1) * np.array([(-1.0, -1, 0), (1, -1, 0), (0, 1, 0)])
    triangle = np.array([[0, 1, 2]])
    floor = VerticalRays(TriangleSoup([(Mesh(corners, triangle, triangle, corners), np.eye(4)[None])]))
    sites = Sites(np.zeros((count, 3)), np.tile(-WORLD_UP, (count, 1)), np.zeros(count, dtype=int))
    turn = multiply(settle_in_place(floor, bodies.turned(to_matrix(first) @ bodies.linear), sites), first)

    settled = Tipping(floor, bodies.turned(to_matrix(turn) @ bodies.linear), sites)
    support = settled.support(np.arange(count), on_corners=True)
    downs = rotate(conjugate(turn), -WORLD_UP)
    is_tall = support.depth > support.depth.min() + MUCH_LOWER
    steepest = np.where(is_tall, 1 / np.hypot(1, support.stability_margins()), -1)
    lowest = downs[support.depth < support.depth.min() + CONTACT]
    lowest = lowest[np.unique(lowest.round(3), axis=0, return_index=True)[1]]
    return _Faces(downs.reshape(_RINGS, _BEARINGS, 3), steepest.reshape(_RINGS, _BEARINGS), lowest)
