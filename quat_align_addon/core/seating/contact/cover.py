"""What is over a prop: the ground that it is buried in, or a roof that it stands under."""

import numpy as np

from ...geometry.box_trees import Geometry
from ...geometry.region import transform_boxes
from ...geometry.triangle_soup import MISS, TriangleSoup
from ...vectors import Bools, Floats, Ints, bounds, cross, dot, transform_points, unit
from ..tolerances import NEAR, WALL

# Hills are this many times as wide as they are high, which tents and domes are not. They slope in this many ways.
_SPREAD = 2.5
_SLOPES = 16
_SAMPLES = 2000
_WIDER_THAN_ANY_AWNING = 20  # Metres.


def are_under_hills(ground: TriangleSoup, overhead: Ints, floors: Ints, sizes: Floats) -> Bools:
    """Whether each triangle overhead is the top of a hill, in which the floor, such as a sea, lies hidden."""
    found = np.zeros(len(overhead), dtype=bool)
    rows = np.flatnonzero((overhead != MISS) & (floors != MISS))
    rows = rows[ground.face_normals(overhead[rows])[:, 2] > 0]
    pairs = np.column_stack([ground.pieces[overhead[rows]], ground.pieces[floors[rows]]])
    for cover, floor in {(cover, floor) for cover, floor in pairs.tolist() if cover != floor}:
        mesh = ground.meshes[cover]
        if (hill := hill_box((mesh.vertices, mesh.triangles), ground.matrices[cover])) is not None:
            some = rows[(pairs == (cover, floor)).all(axis=1)]
            floor_sides = np.ptp(_box(ground.meshes[floor].vertices, ground.matrices[floor]), axis=0)
            found[some] = hides_floors(
                hill, floor_sides, ground.corners_of(floors[some])[0][:, 2], sizes[some], ground.metres
            )
    return found


def hill_box(cover: Geometry, matrix: Floats) -> Floats | None:
    """Its lowest and highest corner, if it has the shape of a hill."""
    box = _box(cover[0], matrix)
    sides = box[1] - box[0]
    return box if sides[:2].min() > _SPREAD * sides[2] and _is_uneven(cover, matrix) else None


def hides_floors(hill: Floats, floor_sides: Floats, floor_heights: Floats, sizes: Floats, metres: float) -> Bools:
    """For props of these sizes under a hill's box, each over a floor."""
    low, high = hill
    side = (high - low)[:2].min()
    # An awning is narrower than its floor, and does not pass through it.
    is_wide = side >= np.minimum(_WIDER_THAN_ANY_AWNING / metres, floor_sides[..., :2].min(axis=-1) / 2)
    passes_through = low[2] < floor_heights - NEAR * (high[2] - low[2]) / 2
    return (is_wide | passes_through) & (side > _SPREAD * sizes)


def _box(vertices: Floats, matrix: Floats) -> Floats:
    return np.concatenate(transform_boxes(matrix[None], *bounds(vertices)))


def _is_uneven(cover: Geometry, matrix: Floats) -> bool:
    """Roofs have a few slopes, and vaults and bridges curve one way only."""
    vertices, triangles = cover
    triangles = triangles[np.random.default_rng(0).integers(len(triangles), size=_SAMPLES)]
    a, b, c = transform_points(matrix, vertices[triangles.T].astype(np.float64))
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
    is_underside = dot(ground.face_normals(cut), directions) > 0
    is_sheet = ground.outward(cut) == 0
    has_floor = (floors != MISS) & (dot(ground.face_normals(floors), directions) < 0)
    return has_floor & np.where(is_underside, shares < 1 - NEAR, is_sheet & (shares < NEAR))
