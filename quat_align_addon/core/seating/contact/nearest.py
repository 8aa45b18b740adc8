"""Sites at the closest point of the ground, in any direction."""

from collections.abc import Callable

import numpy as np

from ...geometry.triangle_soup import TriangleSoup
from ...vectors import Floats, Ints, blocks, dot, length, unit
from ..body.bodies import Bodies
from ..tolerances import CONTACT, NEAR, WALL
from .sites import Sites, normals_at, position_noise

_ALIGNED = np.cos(np.radians(2))
# Radians. Float32 leaves a prop's up axis this far from the normal that it was turned to.
_SAME_TILT = 1e-5
# Keeps the arrays small on a dense ground.
_PROPS_AT_ONCE = 200


def sites_at(ground: TriangleSoup, bodies: Bodies, points: Floats, triangles: Ints, may_hang: bool) -> Sites:
    """Sites at the closest points, each approached from the side of the surface that its prop belongs on."""
    faces = ground.face_normals(triangles)
    away = bodies.pivot - points
    height = dot(away, faces)
    lean = dot(bodies.up, faces)
    noise = position_noise(bodies)
    on_surface = np.abs(height) <= noise

    side = np.where(on_surface, np.where(lean < -1e-3, -1, 1), np.sign(height))
    # A prop that is sunk into the surface, and already stands the right way, stays on that side.
    crosses = np.abs(height + dot(bodies.centre, faces)) <= bodies.thickness(faces) / 2 + noise
    side[crosses & (lean > WALL)] = 1
    side[crosses & (lean < -_ALIGNED) & (height < bodies.thickness(faces) / 4)] = -1
    if may_hang:  # A lamp that touches a ceiling from below stands the right way too, but belongs under it.
        lowest = height + dot(bodies.extremes(-1 * faces), faces)
        highest = height + dot(bodies.extremes(1 * faces), faces)
        slack = NEAR * (highest - lowest)
        side[(lowest < -noise) & (highest <= slack)] = -1
        side[(highest > noise) & (lowest >= -slack)] = 1
    # Behind the faces of a closed mesh is inside a solid, unless those faces point in.
    behind = np.flatnonzero(side < 0)
    side[behind[ground.outward(triangles[behind]) > 0]] = 1

    # Past an edge the closest point is not straight along the normal.
    oblique = ~on_surface & (length(away - height[:, None] * faces) > 4 * noise)
    outward = np.where(oblique[:, None], unit(away) * np.sign(height)[:, None], faces)
    return Sites(points, -side[:, None] * outward, triangles)


def standing_points(
    ground: TriangleSoup,
    bodies: Bodies,
    points: Floats,
    triangles: Ints,
    within: Callable[[Floats, Floats], tuple[Ints, Ints]],
) -> tuple[Floats, Ints]:
    """The closest points and their triangles, except that a prop keeps the one that it already stands on.

    Seating lifts or sinks a pivot, so that another face can end up a little nearer to it than the one that gave it
    its tilt. `within` pairs points with the triangles inside their radii.
    """
    points = points.copy()
    triangles = triangles.copy()
    least = length(points - bodies.pivot)
    # Past a bend as sharp as a wall's, the nearer face is another surface.
    radii = np.minimum(least / WALL, least + NEAR * bodies.size) + 4 * position_noise(bodies)
    may_stand = (least <= bodies.size / 2) & (np.abs(dot(bodies.up, ground.face_normals(triangles))) > WALL)
    unsure = np.flatnonzero(may_stand & (_tilt_errors(ground, points, triangles, bodies.up) > _SAME_TILT))
    for rows in (unsure[block] for block in blocks(len(unsure), _PROPS_AT_ONCE)):
        row, triangle = within(bodies.pivot[rows], radii[rows])
        feet = _feet(ground, triangle, bodies.pivot[rows[row]])
        row = np.tile(rows[row], len(feet))
        triangle = np.tile(triangle, len(feet))
        point = feet.reshape(-1, 3)
        distance = length(point - bodies.pivot[row])
        row, triangle, point, distance = (each[distance <= radii[row]] for each in (row, triangle, point, distance))
        errors = _tilt_errors(ground, point, triangle, bodies.up[row])
        order = np.lexsort((distance, np.maximum(errors, _SAME_TILT), row))
        best = order[np.unique(row[order], return_index=True)[1]]
        best = best[errors[best] < CONTACT]
        points[row[best]] = point[best]
        triangles[row[best]] = triangle[best]
    return points, triangles


def _feet(ground: TriangleSoup, triangles: Ints, points: Floats) -> Floats:
    """The closest point of each triangle, of each of its edges, and its corners."""
    first, edge_u, edge_v = ground.corners_of(triangles)
    corners = np.stack([first, first + edge_u, first + edge_v])
    edges = np.stack([edge_u, edge_v - edge_u, -edge_v])
    along = np.clip(dot(points - corners, edges) / np.maximum(dot(edges, edges), 1e-300), 0, 1)
    return np.concatenate([ground.closest_points(triangles, points)[None], corners + along[..., None] * edges, corners])


def _tilt_errors(ground: TriangleSoup, points: Floats, triangles: Ints, ups: Floats) -> Floats:
    """How far each up axis is from the face's normal or the smooth one, whichever is nearer."""
    sites = Sites(points, -ups, triangles)
    flat = length(normals_at(ground, sites, False) - ups)
    smooth = length(normals_at(ground, sites, True) - ups)
    return np.minimum(flat, smooth)
