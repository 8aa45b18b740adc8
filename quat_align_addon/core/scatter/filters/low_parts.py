"""The parts of meshes that are low over a terrain, and the rooms that those close in, as seen from above."""

from collections.abc import Callable, Sequence

import numpy as np

from ...geometry.box_pairs import overlapping_pairs
from ...geometry.hull_stack import BEARINGS, SIDES
from ...geometry.mesh import Mesh, components
from ...geometry.segment_index import Planar, planar
from ...geometry.top_view import Figure, TopView, covered_by
from ...geometry.triangle_soup import MISS, TriangleSoup
from ...geometry.vertical_rays import VerticalRays
from ...vectors import Bools, Floats, Ints, expand_runs
from ..terrain.terrain import Terrain

_STEEPEST = np.radians(65)  # Steeper ground counts as this.
_MAX_SPLITS = 60_000
_ANKLE = 0.1  # Of the headroom. Walls are looked for there too, since a stump may be lower than the props.
_WELL = 2  # A ring of walls with no roof is hollow, and no yard, unless it is this many times as wide as it is tall.

# A corner is a row of five: its place, the height of the ground there or NaN, and the headroom that props need.
_GROUND, _HEADROOM = 3, 4


def terrain_limits(terrain: Terrain) -> list[float]:
    """All that low parts depend on, of the ground that is not under them."""
    return [min(terrain.steepest, _STEEPEST), *terrain.box[0], *terrain.box[1]]


class LowParts:
    def __init__(
        self, meshes: Sequence[tuple[Mesh, Floats]], terrain: Terrain, headroom: Callable[[Floats], Floats]
    ) -> None:
        """`headroom` gives the height that the props need over ground of each slope."""
        self._terrain, self._headroom, soup = terrain, headroom, TriangleSoup(meshes)
        self._box = terrain.box
        whole = self._measured(soup.vertices)[soup.triangles]
        firsts = soup.first_of_pieces()[1][: len(soup.matrices)]
        piece = np.searchsorted(firsts, np.arange(len(whole)), "right") - 1
        corners, source = self._split(whole)
        over = self._heights_over(corners)
        excess = over - corners[..., _HEADROOM]
        has_high, has_low = (
            np.bincount(source, each.any(axis=1), len(whole)) > 0 for each in (excess > 0, excess <= 0)
        )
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
        self.figures = [_figure(triangles)] if len(triangles) else []
        del self._terrain  # A cache of these would keep old terrains alive.

    def are_indoors(self, points: Floats) -> Bools:
        if self._rooms is None:
            return np.zeros(len(points), dtype=bool)
        walls, roofs = self._rooms
        inside = walls.distances(points) < 0
        inside[inside] = _are_covered(planar(points[inside]), roofs)
        return inside

    def _measured(self, points: Floats) -> Floats:
        found = self._terrain.in_line_with(points)
        missed = found.triangle == MISS
        slopes = np.where(missed, 0, np.minimum(self._terrain.slopes[found.triangle], _STEEPEST))
        return np.column_stack([points, np.where(missed, np.nan, found.point[:, 2]), self._headroom(slopes)])

    def _heights_over(self, corners: Floats) -> Floats:
        """A corner past the terrain's edge goes by the others, or else by the terrain's top."""
        ground = corners[..., _GROUND]
        others = np.nan_to_num(np.fmax.reduce(ground, axis=1, keepdims=True), nan=self._box[1][2])
        return corners[..., 2] - np.where(np.isnan(ground), others, ground)

    def _split(self, corners: Floats) -> tuple[Floats, Ints]:
        """Halve the triangles between whose corners the ground may rise or fall enough to matter. Also their rows."""
        terrain, (low, high), source = self._terrain, self._box, np.arange(len(corners))
        steepest = np.tan(min(terrain.steepest, _STEEPEST))
        finest = min(np.sqrt(terrain.areas.mean()) / 2, float((high - low).max()) / 64)
        done, left = [], _MAX_SPLITS
        while True:
            flat = planar(corners)
            sides = np.abs(np.roll(flat, -1, axis=1) - flat)
            longest, excess = sides.max(axis=1), self._heights_over(corners) - corners[..., _HEADROOM]
            doubt = np.where(np.isnan(corners[..., _GROUND]).any(axis=1), np.inf, steepest * longest)
            splits = (longest > finest) & (doubt > 0) & (excess.min(axis=1) < doubt) & (excess.max(axis=1) > -doubt)
            plan = corners[splits, :, :2]
            splits[splits] = ((plan.min(axis=1) < high[:2]) & (plan.max(axis=1) > low[:2])).all(axis=1)
            if splits.sum() > left // 2:  # The longest first.
                splits &= longest > np.sort(longest[splits])[-(left // 2) - 1]
            done.append((corners[~splits], source[~splits]))
            if not len(rows := np.flatnonzero(splits)):
                return np.concatenate([each for each, _ in done]), np.concatenate([each for _, each in done])
            a, b, c = (corners[rows, (sides[rows].argmax(axis=1) + turn) % 3] for turn in range(3))
            middle, left = self._measured((a + b)[:, :3] / 2), left - len(rows)
            corners = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
            source = np.tile(source[rows], 2)

    def _closed_in(self, starts: Planar, ends: Planar, heights: Floats, above: TriangleSoup) -> Planar:
        """Triangles that fill each hollow among these walls. Rooms are noted, since only their roofs bound them."""
        boxes = np.array([[each.real, each.imag] for each in (starts, ends)]).transpose(0, 2, 1)
        group = components(len(starts), *overlapping_pairs(boxes.min(axis=0) - 1e-3, boxes.max(axis=0) + 1e-3))
        order = np.argsort(group)
        starts, ends, group = starts[order], ends[order], group[order]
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

        a, b = starts - centres[group, 0], ends - centres[group, 0]
        turn, per_radian = np.angle(b * a.conj()), 2 * SIDES / np.pi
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
            covered = _are_covered(rooms.mean(axis=2, dtype=np.complex128).ravel(), roofs).reshape(areas.shape)
            if len(rooms := rooms[(areas * covered).sum(axis=1) > areas.sum(axis=1) / 2]):
                self._rooms = TopView([_figure(rooms.reshape(-1, 3))], 0), roofs
        return fans[is_hollow].reshape(-1, 3)


def _are_covered(points: Planar, roofs: VerticalRays) -> Bools:
    covered = np.zeros(len(points), dtype=bool)
    for ray, *_ in roofs.crossings(np.column_stack([points.real, points.imag, np.zeros(len(points))])):
        covered[ray] = True
    return covered


def _cut(corners: Planar, excess: Floats) -> tuple[Ints, Planar, Planar, Planar, Bools]:
    """The triangles that pass through zero, the two ends of each cut, and their corners from the one that is alone.

    Last, whether that corner is the low one.
    """
    is_low = excess <= 0
    rows = np.flatnonzero(is_low.any(axis=1) & ~is_low.all(axis=1))
    is_tip = is_low[rows].sum(axis=1) == 1
    order = ((is_low[rows] == is_tip[:, None]).argmax(axis=1)[:, None] + np.arange(3)) % 3
    turned, values = corners[rows[:, None], order], excess[rows[:, None], order]
    ends = turned[:, :1] + (turned[:, 1:] - turned[:, :1]) * values[:, :1] / (values[:, :1] - values[:, 1:])
    return rows, ends[:, 0], ends[:, 1], turned, is_tip


def _clipped(corners: Planar, excess: Floats) -> Planar:
    """What is left of triangles where the excess is not above zero."""
    _, start, end, turned, is_tip = _cut(corners, excess)
    tip, b, c = turned.T
    parts = ((tip, start, end), is_tip), ((start, b, c), ~is_tip), ((start, c, end), ~is_tip)
    return np.concatenate([corners[(excess <= 0).all(axis=1)], *(np.column_stack(each)[rows] for each, rows in parts)])


def _figure(triangles: Planar) -> Figure:
    points, rows = triangles.ravel(), np.arange(triangles.size).reshape(-1, 3)
    vertices = np.column_stack([points.real, points.imag, np.zeros(len(points))])
    mesh = Mesh(vertices, rows, np.zeros_like(rows), np.zeros((1, 3), dtype=np.float32))
    return covered_by(TriangleSoup([(mesh, np.eye(4)[None])]))
