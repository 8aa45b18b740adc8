"""An endless, repeatable sequence of candidate spots on a terrain.

Each triangle gets its own candidates, one in every 1 / area units of time, so by time t the density is t. A
candidate's time and place are hashes of the seed, its triangle and its number there. Nothing else moves it: a larger
count only waits longer, and a filter only turns candidates away.
"""

from dataclasses import dataclass

import numpy as np

from ..hashing import scramble, uniform
from ..parallel import BLOCK_ROWS, for_blocks
from ..vectors import Bools, Floats, Ints, expand_runs
from .density import Places
from .filters import Filters
from .ids import sampled_ids
from .tables import ScatterPoints, Table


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
        self._ahead: _Due | None = None
        self._horizon = 0.0  # How many have been drawn or are in `_ahead`.

    def draw(self, about: float, at_most: int | None = None) -> tuple[ScatterPoints, Floats]:
        """Of about this many more candidates, those that pass the filters, and their times.

        `at_most` says that only so many of the earliest are of any use.
        """
        due = self._next(about)
        if at_most is not None and at_most < len(due) and not self._filters.thins_points:
            due = due.take(earliest(due.time, at_most))
        drawn = [(ScatterPoints.none(), np.empty(0)), *for_blocks(lambda rows: self._spots(due.take(rows)), len(due))]
        return ScatterPoints.join([spots for spots, _ in drawn]), np.concatenate([times for _, times in drawn])

    def _next(self, about: float) -> _Due:
        """Every triangle must be asked, so where they far outnumber the candidates it pays to look ahead."""
        start, self.drawn = self.drawn, self.drawn + about
        if self._ahead is None or self.drawn > self._horizon:
            self._horizon = max(self.drawn, start + len(self._rates) / 64)
            size = int(np.clip(BLOCK_ROWS * len(self._rates) / (self._horizon - start), 2000, 2 * BLOCK_ROWS))
            times = start / self.area, self._horizon / self.area
            self._ahead = _Due.join(for_blocks(lambda rows: self._due_between(rows, *times), len(self._rates), size))
        if self.drawn == self._horizon:
            due, self._ahead = self._ahead, None
        else:
            is_due = self._ahead.time < self.drawn / self.area
            due, self._ahead = self._ahead.take(is_due), self._ahead.take(~is_due)
        return due

    def _due_between(self, rows: slice, start: float, end: float) -> _Due:
        triangles = np.arange(rows.start, rows.stop) if self._triangles is None else self._triangles[rows]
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
        positions, normals = self._terrain.points_and_normals(due.triangle, u, v, self._settings.normal != "FACE")
        ids = sampled_ids(due.triangle, due.number, len(self._terrain.areas))
        return ScatterPoints.at(positions, normals, due.key, ids, due.triangle), due.time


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
