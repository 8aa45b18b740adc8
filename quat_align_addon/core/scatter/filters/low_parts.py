"""Clip meshes at a height over a terrain, by adaptive bisection of their triangles, to find what props could hit.

The result is seen from above. It includes the rooms that the low parts close in.
"""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from ...geometry.box_pairs import overlapping_pairs
from ...geometry.hull_stack import BEARINGS, SIDES
from ...geometry.mesh import Mesh, components
from ...geometry.segment_index import Planar, planar
from ...geometry.top_view import DistanceField, TopView, covered_by
from ...geometry.triangle_soup import MISS, TriangleSoup
from ...geometry.vertical_rays import VerticalRays
from ...vectors import Bools, Floats, Ints, expand_runs
from ..terrain.terrain import Terrain

_STEEPEST = np.radians(65)  # Steeper ground counts as this.
_MAX_SPLITS = 60_000
_ANKLE = 0.1  # Of the headroom. Walls are looked for there too, since a stump may be lower than the props.
_WELL = 2  # A ring of walls with no roof is hollow, and no yard, unless it is this many times as wide as it is tall.

# A corner is a row of five: its place, the height of the ground there or NaN, and the headroom that props need.
_GROUND = 3
_HEADROOM = 4


def terrain_limits(terrain: Terrain) -> list[float]:
    """All that low parts depend on, of the ground that is not under them."""
    return [min(terrain.steepest, _STEEPEST), *terrain.box[0], *terrain.box[1]]


class LowParts:
    def __init__(
        self, meshes: Sequence[tuple[Mesh, Floats]], terrain: Terrain, headroom: Callable[[Floats], Floats]
    ) -> None:
        """`headroom` gives the height that the props need over ground of each slope."""
        self._terrain = terrain
        self._headroom = headroom
        soup = TriangleSoup(meshes)
        self._box = terrain.box
        whole = self._measured(soup.vertices)[soup.triangles]
        firsts = soup.first_of_pieces()[1][: len(soup.matrices)]
        piece = np.searchsorted(firsts, np.arange(len(whole)), "right") - 1
        corners, source = self._split(whole)
        over = self._heights_over(corners)
        excess = over - corners[..., _HEADROOM]
        has_high = np.bincount(source, _greatest(excess) > 0, len(whole)) > 0
        has_low = np.bincount(source, _least(excess) <= 0, len(whole)) > 0
        # A level sheet that meets the ground anywhere is a road's plan, which hills need not be modelled into.
        heights = whole[..., 2]
        rises = np.maximum.reduceat(heights.max(axis=1), firsts) - np.minimum.reduceat(heights.min(axis=1), firsts)
        is_low = ~has_high | ((rises < 1e-4) & np.logical_or.reduceat(has_low, firsts))[piece]
        rest = ~is_low[source]
        low = [planar(whole[is_low]), _clipped(planar(corners[rest]), excess[rest])]

        cuts = [_cut(planar(corners), each) for each in (excess, over - _ANKLE * corners[..., _HEADROOM])]
        rows, starts, ends = map(np.concatenate, zip(*(cut[:3] for cut in cuts), strict=True))
        self._rooms: tuple[TopView, VerticalRays] | None = None
        if len(rows):
            low.append(self._closed_in(starts, ends, rises[piece[source[rows]]], soup.take(np.flatnonzero(~is_low))))
        triangles = np.concatenate(low)
        self.fields = [_field(triangles)] if len(triangles) else []
        del self._terrain  # A cache of these would keep old terrains alive.

    def are_indoors(self, points: Floats) -> Bools:
        if self._rooms is None:
            return np.zeros(len(points), dtype=bool)
        walls, roofs = self._rooms
        inside = walls.distances(points) < 0
        inside[inside] = roofs.cover(planar(points[inside]))
        return inside

    def _measured(self, points: Floats) -> Floats:
        found = self._terrain.in_line_with(points)
        missed = found.triangle == MISS
        slopes = np.where(missed, 0, np.minimum(self._terrain.slopes[found.triangle], _STEEPEST))
        return np.column_stack([points, np.where(missed, np.nan, found.point[:, 2]), self._headroom(slopes)])

    def _heights_over(self, corners: Floats) -> Floats:
        """A corner past the terrain's edge goes by the others, or else by the terrain's top."""
        ground = corners[..., _GROUND]
        is_off = np.isnan(ground)
        if is_off.any():
            others = np.nan_to_num(np.fmax.reduce(ground, axis=1, keepdims=True), nan=self._box[1][2])
            ground = np.where(is_off, others, ground)
        return corners[..., 2] - ground

    def _split(self, corners: Floats) -> tuple[Floats, Ints]:
        """Halve the triangles between whose corners the ground may rise or fall enough to matter. Also their rows."""
        low, high = self._box
        finest = min(np.sqrt(self._terrain.areas.mean()) / 2, float((high - low).max()) / 64)
        source = np.arange(len(corners))
        left = _MAX_SPLITS
        done = []
        while True:
            flat = planar(corners)
            sides = np.abs(flat[:, (1, 2, 0)] - flat)
            longest = _greatest(sides)
            splits = (longest > finest) & self._are_in_doubt(corners, longest)
            if splits.sum() > left // 2:  # The longest first.
                splits &= longest > np.sort(longest[splits])[-(left // 2) - 1]
            whole = np.flatnonzero(~splits)
            done.append((corners.take(whole, axis=0), source.take(whole)))
            if not len(rows := np.flatnonzero(splits)):
                return np.concatenate([each for each, _ in done]), np.concatenate([each for _, each in done])
            corners = self._halves(corners.take(rows, axis=0), sides.take(rows, axis=0).argmax(axis=1))
            source = np.tile(source[rows], 2)
            left -= len(rows)

    def _are_in_doubt(self, corners: Floats, longest: Floats) -> Bools:
        """Whether each triangle is over the terrain, and may be both low and high."""
        low, high = self._box
        excess = self._heights_over(corners) - corners[..., _HEADROOM]
        steepest = np.tan(min(self._terrain.steepest, _STEEPEST))
        doubt = np.where(np.isnan(_greatest(corners[..., _GROUND])), np.inf, steepest * longest)
        found = (doubt > 0) & (_least(excess) < doubt) & (_greatest(excess) > -doubt)
        for axis in (0, 1):
            found &= (_least(corners[..., axis]) < high[axis]) & (_greatest(corners[..., axis]) > low[axis])
        return found

    def _halves(self, corners: Floats, sides: Ints) -> Floats:
        """Cut through the middle of one side of each. All the first halves come first."""
        firsts = 3 * np.arange(len(corners))
        a, b, c = (corners.reshape(-1, 5).take(firsts + (sides + turn) % 3, axis=0) for turn in range(3))
        middle = self._measured((a + b)[:, :3] / 2)
        return np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])

    def _closed_in(self, starts: Planar, ends: Planar, heights: Floats, above: TriangleSoup) -> Planar:
        """Triangles that fill each hollow among these walls. Rooms are noted, since only their roofs bound them."""
        boxes = np.array([[each.real, each.imag] for each in (starts, ends)]).transpose(0, 2, 1)
        group = components(len(starts), *overlapping_pairs(boxes.min(axis=0) - 1e-3, boxes.max(axis=0) + 1e-3))
        order = np.argsort(group)
        starts = starts[order]
        ends = ends[order]
        group = group[order]
        firsts = np.flatnonzero(np.diff(group, prepend=-1))
        points = np.column_stack([starts, ends]).ravel()
        rims = np.empty((len(firsts), SIDES), dtype=np.complex128)
        for side, bearing in enumerate(BEARINGS):
            reaches = (points * bearing.conjugate()).real
            farthest = np.flatnonzero(
                reaches == np.maximum.reduceat(reaches, 2 * firsts).repeat(2 * np.bincount(group))
            )
            rims[group[farthest // 2], side] = points[farthest]
        centres = rims.mean(axis=1, keepdims=True)
        fans = np.stack(np.broadcast_arrays(centres, rims, np.roll(rims, -1, axis=1)), axis=2)

        a = starts - centres[group, 0]
        b = ends - centres[group, 0]
        turn = np.angle(b * a.conj())
        per_radian = 2 * SIDES / np.pi
        first, last = (
            np.floor((np.angle(a) + side(turn, 0)) * per_radian).astype(np.int64) for side in (np.minimum, np.maximum)
        )
        wall, sector = expand_runs(first, last - first + 1)
        is_walled = np.zeros((len(rims), 4 * SIDES), dtype=bool)
        is_walled[group[wall], sector % (4 * SIDES)] = True
        is_narrow = 2 * np.abs(rims - centres).max(axis=1) < _WELL * np.maximum.reduceat(heights[order], firsts)
        is_hollow = is_walled.all(axis=1) & is_narrow

        if len(rooms := fans[~is_hollow]) and len(above.triangles):
            roofs = VerticalRays(above)
            areas = np.abs(((rooms[..., 1] - rooms[..., 0]).conj() * (rooms[..., 2] - rooms[..., 0])).imag)
            covered = roofs.cover(rooms.mean(axis=2, dtype=np.complex128).ravel()).reshape(areas.shape)
            if len(rooms := rooms[(areas * covered).sum(axis=1) > areas.sum(axis=1) / 2]):
                self._rooms = TopView([_field(rooms.reshape(-1, 3))], 0), roofs
        return fans[is_hollow].reshape(-1, 3)


def _least(of_corners: Floats) -> Floats:
    """NumPy takes ten times as long to reduce along so short an axis."""
    return reduce(np.minimum, of_corners.T)


def _greatest(of_corners: Floats) -> Floats:
    return reduce(np.maximum, of_corners.T)


def _cut(corners: Planar, excess: Floats) -> tuple[Ints, Planar, Planar, Planar, Bools]:
    """The triangles that pass through zero, the two ends of each cut, and their corners from the one that is alone.

    Last, whether that corner is the low one.
    """
    is_low = excess <= 0
    rows = np.flatnonzero((_least(excess) <= 0) & (_greatest(excess) > 0))
    is_tip = is_low[rows].sum(axis=1) == 1
    order = ((is_low[rows] == is_tip[:, None]).argmax(axis=1)[:, None] + np.arange(3)) % 3
    turned = corners[rows[:, None], order]
    values = excess[rows[:, None], order]
    ends = turned[:, :1] + (turned[:, 1:] - turned[:, :1]) * values[:, :1] / (values[:, :1] - values[:, 1:])
    return rows, ends[:, 0], ends[:, 1], turned, is_tip


def _clipped(corners: Planar, excess: Floats) -> Planar:
    """What is left of triangles where the excess is not above zero."""
    _, start, end, turned, is_tip = _cut(corners, excess)
    tip, b, c = turned.T
    parts = ((tip, start, end), is_tip), ((start, b, c), ~is_tip), ((start, c, end), ~is_tip)
    return np.concatenate([corners[_greatest(excess) <= 0], *(np.column_stack(each)[rows] for each, rows in parts)])


def _field(triangles: Planar) -> DistanceField:
    points = triangles.ravel()
    rows = np.arange(triangles.size).reshape(-1, 3)
    vertices = np.column_stack([points.real, points.imag, np.zeros(len(points))])
    mesh = Mesh(vertices, rows, np.zeros_like(rows), np.zeros((1, 3), dtype=np.float32))
    return covered_by(TriangleSoup([(mesh, np.eye(4)[None])]))
