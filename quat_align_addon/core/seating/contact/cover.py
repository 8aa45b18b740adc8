"""What is over a prop: the ground that it is buried in, or a roof that it stands under."""

import numpy as np

from ...geometry.region import transform_boxes
from ...geometry.triangle_soup import MISS, TriangleSoup
from ...vectors import Bools, Floats, Ints, bounds, cross, dot, transform_points, unit
from ..ground import LANDSCAPE
from ..tolerances import NEAR, WALL

# Hills are this many times as wide as they are high, which tents and domes are not. They slope in this many ways.
_SPREAD, _SLOPES = 2.5, 16
_SAMPLES = 2000


def are_under_hills(ground: TriangleSoup, overhead: Ints, floors: Ints, sizes: Floats) -> Bools:
    """Whether each triangle overhead is the top of a hill, in which the floor, such as a sea, lies hidden."""
    found = np.zeros(len(overhead), dtype=bool)
    rows = np.flatnonzero((overhead != MISS) & (floors != MISS))
    rows = rows[ground.face_normals(overhead[rows])[:, 2] > 0]
    pairs = np.column_stack([ground.pieces[overhead[rows]], ground.pieces[floors[rows]]])
    for cover, floor in {(cover, floor) for cover, floor in pairs.tolist() if cover != floor}:
        (low, high), (floor_low, floor_high) = _box(ground, cover), _box(ground, floor)
        side, height = (high - low)[:2].min(), high[2] - low[2]
        if side > _SPREAD * height and _is_uneven(ground, cover):
            some = rows[(pairs == (cover, floor)).all(axis=1)]
            # An awning is narrower than its floor, and does not pass through it.
            is_wide = side >= min(LANDSCAPE, (floor_high - floor_low)[:2].min() / 2)
            passes_through = low[2] < ground.corners_of(floors[some])[0][:, 2] - NEAR * height / 2
            found[some] = (is_wide | passes_through) & (side > _SPREAD * sizes[some])
    return found


def _box(ground: TriangleSoup, piece: int) -> tuple[Floats, Floats]:
    low, high = transform_boxes(ground.matrices[piece][None], *bounds(ground.meshes[piece].vertices))
    return low[0], high[0]


def _is_uneven(ground: TriangleSoup, piece: int) -> bool:
    """Roofs have a few slopes, and vaults and bridges curve one way only."""
    mesh = ground.meshes[piece]
    triangles = mesh.triangles[np.random.default_rng(0).integers(len(mesh.triangles), size=_SAMPLES)]
    a, b, c = transform_points(ground.matrices[piece], mesh.vertices[triangles.T].astype(np.float64))
    normals = unit(cross(b - a, c - a))
    slopes = (normals[:, :2] * np.sign(normals[:, 2:]))[np.abs(normals[:, 2]) > WALL]
    if len(np.unique(slopes.round(2) + 0.0, axis=0)) < _SLOPES:
        return False
    least, most = np.linalg.eigvalsh(np.cov(slopes.T))
    return bool(least > 0.01 * most)


def are_ceilings(ground: TriangleSoup, cut: Ints, floors: Ints, directions: Floats, shares: Floats) -> Bools:
    """Whether each prop hangs through the triangle that it cuts, with this share of its height over it.

    `floors` are the next triangles along the search.
    """
    is_underside, is_sheet = dot(ground.face_normals(cut), directions) > 0, ground.outward(cut) == 0
    has_floor = (floors != MISS) & (dot(ground.face_normals(floors), directions) < 0)
    return has_floor & np.where(is_underside, shares < 1 - NEAR, is_sheet & (shares < NEAR))
