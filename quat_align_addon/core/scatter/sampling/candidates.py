"""An endless, repeatable sequence of candidate spots on a terrain.

Each triangle gets its own candidates, one in every 1 / area units of time, so by time t the density is t. A
candidate's time and place are hashes of the seed, its triangle and its number there. Nothing else moves it: a larger
count only waits longer, and a filter only turns candidates away.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ...hashing import scramble, uniform
from ...parallel import BLOCK_ROWS, for_blocks, in_parallel
from ...vectors import Bools, Floats, Ints, blocks, expand_runs
from ..filters.density import Places
from ..filters.filters import Filters
from ..tables import ScatterPoints, Table
from ..terrain.terrain import Terrain
from .ids import sampled_ids

_SPARSE = 8  # Triangles for each candidate.
_early: WeakKeyDictionary[Terrain, tuple[int, float, Ints]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class _Due(Table):
    triangle: Ints
    number: Ints  # Among those of its triangle.
    key: Ints
    time: Floats


class Candidates:
    def __init__(self, filters: Filters) -> None:
        self._filters, self._settings, self._terrain = filters, filters.settings, filters.terrain
        self._triangles, self._rates = filters.rates
        self.area = float(self._rates.sum())  # Candidates per unit of time.
        self.drawn = 0.0  # How many have been drawn, on average.

    def draw(self, about: float, at_most: int | None = None) -> tuple[ScatterPoints, Floats]:
        """Of about this many more candidates, those that pass the filters, and their times.

        `at_most` says that only so many of the earliest are of any use.
        """
        parts = self._next(about)
        if self._filters.thins_points:
            drawn = [(ScatterPoints.none(), np.empty(0)), *in_parallel(self._spots, parts)]
            return ScatterPoints.join([spots for spots, _ in drawn]), np.concatenate([times for _, times in drawn])
        # Fresh memory takes longer to supply than to fill, so each part goes straight to its place in the result.
        times = np.concatenate([np.empty(0), *(part.time for part in parts)])
        chosen = earliest(times, len(times) if at_most is None else at_most)
        masks = np.split(chosen, np.cumsum([len(part) for part in parts[:-1]], dtype=np.int64))
        ends = np.cumsum([0, *map(np.count_nonzero, masks)])
        spots = ScatterPoints.none().resized(ends[-1])

        def fill(index: int) -> None:
            spots.put(slice(ends[index], ends[index + 1]), self._spots(parts[index].take(masks[index]))[0])

        in_parallel(fill, range(len(parts)))
        return spots, times[chosen]

    def _next(self, about: float) -> list[_Due]:
        """In parts of a size that suits a thread."""
        times = self.drawn / self.area, (self.drawn + about) / self.area
        self.drawn += about
        count, early = len(self._rates), None
        # Every triangle must be asked, so where they far outnumber the candidates it pays to keep a short list.
        if times[1] * self._terrain.area < len(self._terrain.areas) / _SPARSE < count:
            early = _early_triangles(self._terrain, self._settings.seed, times[1])
        if early is None:
            size = int(np.clip(BLOCK_ROWS * count / max(about, 1), 2000, 2 * BLOCK_ROWS))
            parts = for_blocks(lambda rows: self._due_between(np.arange(rows.start, rows.stop), *times), count, size)
        elif self._triangles is None:
            parts = [self._due_between(early, *times)]
        else:
            rows = np.minimum(np.searchsorted(self._triangles, early.astype(np.int32)), count - 1)
            parts = [self._due_between(rows[self._triangles[rows] == early], *times)]
        parts = [_Due.join(parts)] if about < len(parts) * BLOCK_ROWS / 4 else parts
        return [part.take(rows) for part in parts for rows in blocks(len(part), 3 * BLOCK_ROWS // 2)]

    def _due_between(self, rows: Ints, start: float, end: float) -> _Due:
        triangles = rows if self._triangles is None else self._triangles[rows]
        seeds, rates = scramble(triangles, self._settings.seed).view(np.int64), self._rates[rows]
        counts = _count_by(seeds, rates * end)
        live = np.flatnonzero(counts)
        before = _count_by(seeds[live], rates[live] * start) if start else np.zeros(len(live), dtype=np.int64)
        run, number = expand_runs(before, counts[live] - before)
        live = live[run]
        keys = seeds[live] + number
        return _Due(triangles[live], number, keys, (number + uniform(keys, 0, "time")) / rates[live])

    def _spots(self, due: _Due) -> tuple[ScatterPoints, Floats]:
        u, v = uniform(due.key, 0, "u"), uniform(due.key, 0, "v")
        folded = u + v > 1
        u, v = np.abs(folded - u), np.abs(folded - v)
        if self._filters.thins_points:
            places = Places(self._terrain.points(due.triangle, u, v), due.key, due.triangle, u, v)
            rows = self._filters.kept_candidates(places)
            due, u, v = due.take(rows), u[rows], v[rows]
        positions, normals = self._terrain.points_and_normals(due.triangle, u, v, self._settings.is_smooth)
        ids = sampled_ids(due.triangle, due.number, len(self._terrain.areas))
        return ScatterPoints.at(positions, normals, due.key, ids, due.triangle), due.time


def _early_triangles(terrain: Terrain, seed: int, time: float) -> Ints:
    """All that have a candidate by this time, and some more. The list for a terrain's last seed is kept."""
    kept_seed, kept_time, triangles = _early.get(terrain, (None, 0.0, np.empty(0, dtype=np.int64)))
    if kept_seed != seed or kept_time < time:
        kept_time = max(2 * time, len(terrain.areas) / (_SPARSE**2 * terrain.area))

        def search(rows: slice) -> Ints:
            seeds = scramble(np.arange(rows.start, rows.stop), seed).view(np.int64)
            return np.flatnonzero(uniform(seeds, 0, "time") < terrain.areas[rows] * kept_time) + rows.start

        triangles = np.concatenate(for_blocks(search, len(terrain.areas)))
        _early[terrain] = seed, kept_time, triangles
    return triangles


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
