"""Lay a scatter's instances on their stable faces."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.mesh import Mesh
from ...geometry.triangle_soup import TriangleSoup
from ...geometry.vertical_rays import VerticalRays
from ...hashing import digest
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
from ...seating.tolerances import WALKABLE
from ...vectors import WORLD_UP, Floats, Ints, dot, length
from ..sampling.sampling import ScatterSpec
from ..tables import InstanceAttributes, ScatterPoints

# The starts from which each prop is settled once, on level ground: rings from upright to upside down, and bearings.
_RINGS, _BEARINGS = 13, 24
# Settling on the real ground takes far longer than measuring a base, so it is done for this share of `measured`.
_SETTLED_SHARE = 0.1
_NO_LIMIT = 1e9


class _Faces(NamedTuple):
    """The stable faces of an upright prop, as directions of its own. The first two go by ring and bearing."""

    down: Floats  # What ends as down.
    steepest: Floats  # The cosine of the slope on which it would topple from there and lie much lower, if any.
    lowest: Floats  # What is down when its centre is lowest.


_faces: dict[int, _Faces] = {}  # For the last few props, by a digest of each.


def lay_down(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> ScatterPoints:
    """Fill in the rotations and bases, and return the spots with the normals that they lie at."""
    props = spec.prop_set.upright
    tables = [_faces_of(props.take(np.array([prop]))) for prop in range(len(props))]
    downs, steepest, lowest = map(np.array, zip(*tables, strict=True))

    def on_stable_faces(rows: slice) -> None:
        rotations = attributes.rotation[rows]
        x, y, z = rotate(conjugate(rotations), -WORLD_UP).T
        ring = np.round(np.arctan2(np.hypot(x, y), -z) * ((_RINGS - 1) / np.pi)).astype(int)
        bearing = np.round(np.arctan2(y, x) * (_BEARINGS / (2 * np.pi))).astype(int) % _BEARINGS * (ring > 0)
        face = attributes.prop[rows], ring, bearing
        down = np.where((spots.normal[rows, 2] < steepest[face])[:, None], lowest[face[0]], downs[face])
        attributes.rotation[rows] = multiply(from_to(rotate(rotations, down), -WORLD_UP), rotations)

    for_blocks(on_stable_faces, len(spots))
    spots, lifts = replace(spots, normal=spots.normal.copy()), np.zeros(len(spots))
    if len(rows := _settled_rows(spec, spots)):
        lifts[rows] = _settle_on_terrain(spec, spots, attributes, rows)

    def measure(block: slice) -> None:
        """The nodes sink it by `height cos + reach sin`, and these make that exact at both ends of Blend."""
        level, normals = (
            _bodies(props, attributes, np.arange(block.start, block.stop)),
            spots.normal[block].astype(float),
        )
        height, untilted = (dot(level.extremes(-ups), ups) for ups in (np.tile(WORLD_UP, (len(level), 1)), normals))
        sine = length(normals[:, :2])
        reach = np.where(sine > 1e-3, (untilted - height * normals[:, 2]) / np.maximum(sine, 1e-3), 0)
        attributes.base[block] = np.column_stack([height, reach, -lifts[block] * normals[:, 2]])
        attributes.limits[block, 0] = _NO_LIMIT

    for_blocks(measure, len(spots))
    return spots


def _settled_rows(spec: ScatterSpec, spots: ScatterPoints) -> Ints:
    rows = np.flatnonzero(spots.measured & (spots.normal[:, 2] > WALKABLE) & (spots.triangle >= 0))
    return np.sort(rows[np.argsort(spots.key[rows])[: int(_SETTLED_SHARE * spec.settings.measured)]])


def _settle_on_terrain(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes, rows: Ints) -> Floats:
    """Tip these onto the bumps under them. Returns how much higher that leaves each than its tangent plane would."""
    tilt = from_to(WORLD_UP, spots.normal[rows])
    level = _bodies(spec.prop_set.upright, attributes, rows)
    bodies, points = level.turned(to_matrix(tilt) @ level.linear), spots.position[rows].astype(float)
    projector = spec.terrain.projector_near(points, 1.1 * bodies.reach)
    caster, sites = (
        projector.rays(2),
        Sites(points, np.tile(-WORLD_UP, (len(rows), 1)), projector.own_numbers(spots.triangle[rows])),
    )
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
    key = digest(prop.uprights[0].shape.vertices, prop.linear)
    if key not in _faces:
        while len(_faces) > 64:
            del _faces[next(iter(_faces))]
        _faces[key] = _find_faces(prop)
    return _faces[key]


def _find_faces(prop: Bodies) -> _Faces:
    count = _RINGS * _BEARINGS
    ring, bearing = np.divmod(np.arange(count), _BEARINGS)
    tilt, around = ring * (np.pi / (_RINGS - 1)), bearing * (2 * np.pi / _BEARINGS)
    starts = np.column_stack([np.sin(tilt) * np.cos(around), np.sin(tilt) * np.sin(around), -np.cos(tilt)])
    first, bodies = from_to(starts, -WORLD_UP), prop.take(np.zeros(count, dtype=int))

    corners, triangle = (
        100 * (prop.reach[0] + 1) * np.array([(-1.0, -1, 0), (1, -1, 0), (0, 1, 0)]),
        np.array([[0, 1, 2]]),
    )
    floor = VerticalRays(TriangleSoup([(Mesh(corners, triangle, triangle, corners), np.eye(4)[None])]))
    sites = Sites(np.zeros((count, 3)), np.tile(-WORLD_UP, (count, 1)), np.zeros(count, dtype=int))
    turn = multiply(settle_in_place(floor, bodies.turned(to_matrix(first) @ bodies.linear), sites), first)

    settled = Tipping(floor, bodies.turned(to_matrix(turn) @ bodies.linear), sites)
    support = settled.support(np.arange(count), on_corners=True)
    downs, is_tall = rotate(conjugate(turn), -WORLD_UP), support.depth > support.depth.min() + MUCH_LOWER
    steepest = np.where(is_tall, 1 / np.hypot(1, support.stability_margins()), -1)
    return _Faces(
        downs.reshape(_RINGS, _BEARINGS, 3), steepest.reshape(_RINGS, _BEARINGS), downs[support.depth.argmin()]
    )
