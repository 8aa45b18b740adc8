"""Find the wall or ceiling that a floating prop was meant to be on."""

import numpy as np

from ...core.geometry.region import Region
from ...core.geometry.triangle_soup import MISS
from ...core.seating.body.bodies import Bodies
from ...core.seating.body.posed_shape import PosedShape
from ...core.seating.tolerances import EXACT, NEAR, PARALLEL, WALL
from ...core.vectors import Floats, Ints, dot
from ..reading.bvh_rays import BvhRays
from ..reading.placed_meshes import PlacedMeshes
from .surroundings import Surroundings

_COVER = 0.05  # A flat side covers this share of the prop's outline, as seen from the wall.
_RAYS = 32


def moves_onto_walls(ground: PlacedMeshes, bodies: Bodies, drops: Floats) -> tuple[Ints, Floats]:
    """The props that are flat against a wall or a ceiling within `NEAR`, and the move that closes each gap.

    `drops` are how far each would otherwise come down.
    """
    around = Surroundings(ground, bodies, NEAR * bodies.size)
    moves: dict[int, Floats] = {}
    if len(rows := np.flatnonzero(around.is_crowded & (bodies.size > 0))):
        nearby = ground.ground(Region(around.outer_low[rows], around.outer_high[rows]))
        if len(nearby.triangles):
            rays, centres = BvhRays(nearby), bodies.pivot + bodies.centre_of_mass
            found = ((row, _move(rays, PosedShape(bodies, row, drops[row]), centres[row])) for row in rows.tolist())
            moves = {row: move for row, move in found if move is not None}
    return np.array(list(moves), dtype=np.int64), np.array(list(moves.values())).reshape(-1, 3)


def _move(rays: BvhRays, prop: PosedShape, centre: Floats) -> Floats | None:
    # Where rotation was applied, the wall's own normal shows which way the prop's sides face.
    ways = np.vstack([prop.axes, -prop.axes])
    hits = rays.first_hits(np.tile(centre, (len(ways), 1)), ways).triangle
    faces, found = rays.ground.face_normals(hits[hits != MISS]), []
    for way in faces * np.sign(dot(faces, ways[hits != MISS]))[:, None]:
        middles, shares = prop.flat_faces(-way)
        if way[2] < -WALL or shares.sum() < _COVER or prop.has_legs or (way[2] < WALL and prop.hovers):
            continue
        middles = middles[np.argsort(-shares)[:_RAYS]]
        gaps, triangles = rays.first_hits(centre + middles, np.tile(way, (len(middles), 1)))
        gaps += middles @ way - (prop.vertices @ way).max()
        is_met = (gaps <= (NEAR + EXACT) * prop.size) & (np.abs(rays.ground.face_normals(triangles) @ way) > PARALLEL)
        if is_met.mean() > 0.5:
            found.append(gaps[is_met].min() * way)
    return min(found, key=lambda move: move @ move, default=None)
