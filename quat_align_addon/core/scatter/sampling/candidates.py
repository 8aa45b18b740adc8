"""An endless, repeatable sequence of candidate spots on a terrain: stratified sampling, with a stratum for each step.

Each triangle of the rest shape gets its own candidates, one in every 1 / area units of time, so by time t the density
is t. A candidate's time and place are hashes of the seed, its triangle and its number there. Nothing else moves it: a
larger count only waits longer, and a filter only turns candidates away.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...cache import Cache
from ...geometry.region import Region
from ...hashing import scramble, uniform
from ...parallel import BLOCK_ROWS, for_blocks, in_parallel
from ...vectors import Bools, Floats, Ints, blocks, expand_runs
from ..filters.density import Places
from ..filters.filters import Filters
from ..tables import ScatterPoints, Table
from ..terrain.terrain import Terrain
from .ids import sampled_ids

NUMBER_BITS = 27  # Of a rank, which has the triangle above them.
_SPARSE = 8  # Triangles for each candidate.

_early_triangles: Cache[Ints] = Cache(budget=8)


@dataclass(frozen=True, eq=False)
class Drawn(ScatterPoints):
    """Candidates that have passed the filters."""

    time: Floats
    rank: Ints  # It orders them by their rest triangle, and then by their number there.

    @staticmethod
    def none() -> "Drawn":
        return Drawn(**ScatterPoints.none().columns(), time=np.empty(0), rank=np.empty(0, dtype=np.int64))


@dataclass(frozen=True, eq=False)
class _Due(Table):
    triangle: Ints
    number: Ints  # Among those of its triangle.
    key: Ints
    time: Floats


class Candidates:
    def __init__(self, filters: Filters, region: Region | None = None) -> None:
        """With a region, only those that lie in it."""
        self._filters = filters
        self._settings = filters.settings
        self._carrier = filters.carrier
        self._region = region
        if region is None:
            self._triangles, self._rates = filters.rates
        else:
            self._triangles, self._rates = filters.rates_among(self._carrier.triangles_reaching(region))
        self.area = float(self._rates.sum())  # Candidates per unit of time.

    def between(self, start: float, end: float, at_most: int | None = None) -> Drawn:
        """Those that pass the filters. `at_most` says that only so many of the earliest are of any use."""
        parts = self._due(start, end)
        if self._filters.thins_points or self._region:
            return Drawn.join([Drawn.none(), *in_parallel(self._passing, parts)])
        # Fresh memory takes longer to supply than to fill, so each part goes straight to its place in the result.
        times = np.concatenate([np.empty(0), *(part.time for part in parts)])
        chosen = earliest(times, len(times) if at_most is None else at_most)
        masks = np.split(chosen, np.cumsum([len(part) for part in parts[:-1]], dtype=np.int64))
        ends = np.cumsum([0, *map(np.count_nonzero, masks)])
        drawn = Drawn.none().resized(ends[-1])

        def fill(index: int) -> None:
            drawn.put(slice(ends[index], ends[index + 1]), self._passing(parts[index].take(masks[index])))

        in_parallel(fill, range(len(parts)))
        return drawn

    def _due(self, start: float, end: float) -> list[_Due]:
        """In parts of a size that suits a thread."""
        rest = self._carrier.rest
        count = len(self._rates)
        expected = (end - start) * self.area
        # Every triangle must be asked, so where they far outnumber the candidates it pays to keep a short list.
        if not end * rest.area < len(rest.areas) / _SPARSE < count:
            size = int(np.clip(BLOCK_ROWS * count / max(expected, 1), 2000, 2 * BLOCK_ROWS))
            parts = for_blocks(lambda rows: self._due_in(np.arange(rows.start, rows.stop), start, end), count, size)
        else:
            early = _triangles_due_by(rest, self._settings.seed, end)
            if self._triangles is not None:
                rows = np.minimum(np.searchsorted(self._triangles, early.astype(np.int32)), count - 1)
                early = rows[self._triangles[rows] == early]
            parts = [self._due_in(early, start, end)]
        if expected < len(parts) * BLOCK_ROWS / 4:
            parts = [_Due.join(parts)]
        return [part.take(rows) for part in parts for rows in blocks(len(part), 3 * BLOCK_ROWS // 2)]

    def _due_in(self, rows: Ints, start: float, end: float) -> _Due:
        triangles = rows if self._triangles is None else self._triangles[rows]
        seeds = triangle_seeds(triangles, self._settings.seed)
        rates = self._rates[rows]
        counts = _count_by(seeds, rates * end)
        live = np.flatnonzero(counts)
        before = _count_by(seeds[live], rates[live] * start) if start else np.zeros(len(live), dtype=np.int64)
        run, number = expand_runs(before, counts[live] - before)
        live = live[run]
        keys = seeds[live] + number
        return _Due(triangles[live], number, keys, (number + uniform(keys, 0, "time")) / rates[live])

    def _passing(self, due: _Due) -> Drawn:
        carrier = self._carrier
        u, v = barycentric_of(due.key)
        triangles = due.triangle
        shares = None
        if self._filters.thins_points or self._region:
            position, triangles, now_u, now_v = carrier.carried(due.triangle, u, v)
            needs_rest = self._settings.clumping and not carrier.is_still
            at_rest = carrier.rest.points(due.triangle, u, v) if needs_rest else position
            places = Places(position, due.key, triangles, now_u, now_v, at_rest)
            if self._region:
                is_in = self._region.holds(position.astype(np.float32))
                places = places.take(is_in)
                due = due.take(is_in)
            rows, shares = self._filters.judged(places, due.triangle)
            due = due.take(rows)
            triangles = places.triangle[rows]
            u = places.u[rows]
            v = places.v[rows]
        positions, normals = carrier.terrain.points_and_normals(triangles, u, v, self._settings.is_smooth)
        ids = sampled_ids(due.triangle, due.number, len(carrier.rest.areas))
        spots = ScatterPoints.at(positions, normals, due.key, ids, triangles)
        if shares is not None:
            spots = replace(spots, share=shares.astype(np.float32))
        if not carrier.is_still:
            yaws, bends = carrier.turns(due.triangle, normals, self._settings.follow)
            spots = replace(spots, yaw=yaws, bend=bends)
        ranks = due.triangle.astype(np.int64) << NUMBER_BITS | due.number
        return Drawn(**spots.columns(), time=due.time, rank=ranks)


def triangle_seeds(triangles: Ints, seed: int) -> Ints:
    """A candidate's key is this, plus its number."""
    return scramble(triangles, seed).view(np.int64)


def barycentric_of(keys: Ints) -> tuple[Floats, Floats]:
    u = uniform(keys, 0, "u")
    v = uniform(keys, 0, "v")
    is_folded = u + v > 1
    return np.abs(is_folded - u), np.abs(is_folded - v)


def _triangles_due_by(terrain: Terrain, seed: int, time: float) -> Ints:
    """All that have a candidate by this time, and some more."""
    # One list serves all times up to the next power of four.
    least = len(terrain.areas) / (_SPARSE**2 * terrain.area)
    until = least * 4 ** np.ceil(np.log2(max(time / least, 1)) / 2)

    def search(rows: slice) -> Ints:
        seeds = triangle_seeds(np.arange(rows.start, rows.stop), seed)
        return np.flatnonzero(uniform(seeds, 0, "time") < terrain.areas[rows] * until) + rows.start

    key = terrain.serial, seed, until
    return _early_triangles.get(key, lambda: np.concatenate(for_blocks(search, len(terrain.areas))))


def _count_by(seeds: Ints, expected: Floats) -> Ints:
    """How many candidates each triangle has had, by the time that it is due this many."""
    if expected.max(initial=0) < 1:
        return (uniform(seeds, 0, "time") < expected).view(np.int8)
    whole = expected.astype(np.int64)
    return whole + (uniform(seeds + whole, 0, "time") < expected - whole)


def earliest(times: Floats, count: int) -> Bools:
    chosen = np.full(len(times), count >= len(times))
    if 0 < count < len(times):
        last = np.partition(times, count - 1)[count - 1]
        chosen = times < last
        chosen[np.flatnonzero(times == last)[: count - np.count_nonzero(chosen)]] = True
    return chosen
