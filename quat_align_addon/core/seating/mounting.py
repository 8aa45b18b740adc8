"""Mount: Auto. On a wall or under a ceiling a prop stays upright, and does not turn its base to the surface."""

import numpy as np

from ..geometry.triangle_soup import TriangleSoup
from ..rotation.orientation import look_at
from ..rotation.quaternions import IDENTITY, from_axis_angle, multiply, slerp
from ..settings import AlignSettings
from ..vectors import WORLD_UP, Bools, Floats, cross, dot, length, transform_points, unit
from .body.bodies import Bodies
from .body.up_axis import Z
from .contact.sites import Sites
from .rules import THIN
from .tolerances import CONTACT, PARALLEL, SEATED, WALL
from .turning import swing

# A thing is long, or flat, if one side of its box is this many times another.
_OBLONG = 3
_FACES_SAMPLED = 2000


def are_walls_or_ceilings(ground: TriangleSoup, sites: Sites, normals: Floats) -> Bools:
    """The side and the underside of a planet or a boulder are neither."""
    found = (normals[:, 2] < WALL) & (sites.direction[:, 2] > -WALL)
    pieces = ground.pieces[sites.triangle]
    for piece in np.unique(pieces[found]).tolist():
        rows = np.flatnonzero(found & (pieces == piece))
        mesh = ground.meshes[piece]
        triangles = mesh.triangles[:: len(mesh.triangles) // _FACES_SAMPLED + 1]
        corners = transform_points(ground.matrices[piece], mesh.vertices[triangles.ravel()]).reshape(-1, 3, 3)
        rises = ground.face_normals(sites.triangle[rows])[:, 2]
        found[rows] = ~_are_on_a_ball(corners, sites.point[rows], normals[rows], rises)
    return found


def _are_on_a_ball(corners: Floats, points: Floats, normals: Floats, rises: Floats) -> Bools:
    """Most of what is built is plumb, level, or as steep as the rest of its roof. A ball has faces at every slope."""
    low = corners.min(axis=(0, 1))
    high = corners.max(axis=(0, 1))
    doubled = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = length(doubled)
    slopes = np.arccos(np.minimum(np.abs(unit(doubled)[:, 2]), 1))
    own = np.arccos(np.minimum(np.abs(rises), 1))
    slack = np.arccos(PARALLEL)
    square = ((slopes < slack) | (slopes > np.pi / 2 - slack)) @ areas
    alike = (np.abs(slopes - own[:, None]) < slack) @ areas
    # Half a ball is twice as wide as it is high.
    is_plump = ((high - low).max() < _OBLONG * (high - low) * (1, 1, 2)).all()
    is_outside = dot(points - (low + high) / 2, normals) > 0
    return (np.maximum(square, alike) < areas.sum() / 2) & is_outside & is_plump


def mounting_turns(
    bodies: Bodies, points: Floats, normals: Floats, spins: Floats, is_text: Bools, settings: AlignSettings
) -> Floats:
    """The turn of each prop that goes on a wall or ceiling at this point. It spins about the surface's normal.

    It is NaN for text or a decal under a ceiling. Those have only a face, which goes outward as on the ground.
    """
    height, _, width = _height_depth_width(bodies)
    is_face = (is_text & bodies.per_shape(lambda upright: upright.up == Z)) | (height < CONTACT * width)
    stand = swing(bodies.up, bodies.forward, WORLD_UP)
    turns = stand.copy()
    is_wall = normals[:, 2] > -WALL
    if len(rows := np.flatnonzero(is_wall)):
        turns[rows] = _wall_turns(bodies.take(rows), points[rows], normals[rows], is_face[rows], settings)
    turns = slerp(stand if settings.start == "UPRIGHT" else IDENTITY, turns, settings.blend)
    turns = multiply(from_axis_angle(np.where(is_wall[:, None], normals, -WORLD_UP), spins), turns)
    return np.where((is_face & ~is_wall)[:, None], np.nan, turns)


def _wall_turns(bodies: Bodies, points: Floats, normals: Floats, is_face: Bools, settings: AlignSettings) -> Floats:
    outward = unit(normals * (1, 1, 0))
    height, depth, width = _height_depth_width(bodies)
    narrower = np.minimum(depth, width)
    # A shelf is as thin as a picture, but longer.
    lies_face_up = is_face | ((height < THIN * narrower) & (np.maximum(depth, width) < _OBLONG * narrower))
    fronts = bodies.forward
    if settings.forward_axis == "AUTO":
        sideways = unit(cross(bodies.up, bodies.forward))
        sideways = np.where(dot(sideways, outward)[:, None] < 0, -sideways, sideways)
        fronts = np.where((_OBLONG * width < np.minimum(depth, height))[:, None], sideways, fronts)
        # One that is flush with the wall already shows which side is its back.
        gaps = dot(bodies.pivot + bodies.extremes(-normals) - points, normals)
        is_flush = (np.abs(gaps) <= SEATED * bodies.size) & (bodies.up[:, 2] > PARALLEL) & (bodies.size > 0) & ~is_face
        for side, out, across in (
            (bodies.forward, depth, width),
            (-bodies.forward, depth, width),
            (sideways, width, depth),
        ):
            is_edge_on = _OBLONG * across < np.minimum(out, height)
            is_hung = is_flush & (dot(side, outward) > PARALLEL) & ~is_edge_on
            fronts = np.where(is_hung[:, None], side, fronts)
            lies_face_up &= ~is_hung
    return np.where(
        lies_face_up[:, None],
        look_at(normals, WORLD_UP, forward_axis=bodies.up, up_axis=-bodies.forward),
        look_at(outward, WORLD_UP, forward_axis=fronts, up_axis=bodies.up),
    )


def _height_depth_width(bodies: Bodies) -> Floats:
    """The sides of each box along its up axis, along its forward axis, and across both."""
    ups = bodies.per_shape(lambda upright: upright.up % 3)
    forwards = bodies.forward_axis % 3
    return np.take_along_axis(bodies.sides, np.column_stack([ups, forwards, 3 - ups - forwards]), axis=1).T
