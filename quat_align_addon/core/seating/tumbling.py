"""Let props fall, and carry them past the precarious rests at which their momentum would not let them stop."""

import numpy as np

from ..vectors import Floats, Ints, dot, length, transform
from .gaps import least_gap
from .stands import Stand
from .tipping import least_in_runs, weakest_sides
from .toppling import SHORT_TIP, Toppling

# A prop has tumbled if it started this far from square with both the level and the slope, or has tipped this far.
_ASKEW, _TIPPED = np.cos(np.radians([10, 38]))
# It rolls on past any edge that a tilt with this tangent would cross.
_WOBBLY = 0.6
_MAX_ROLLS = 3
# Lengths from here on are shares of its size. Points with a gap under this are part of the face that it lies on.
_FACE = 0.04
_PAST_THE_EDGE, _LOWER = 0.016, 0.001
# It skids by each of these in turn, until its firmness is this much. Ground inside its hull counts against that.
_SKIDS = 0.15 * np.exp(2.4j * np.arange(4))
_FIRM, _INSIDE_HULL = 0.2, 40
_FIRMER, _AS_FIRM = 0.02, 0.005
# The other starts of a prop that finds no rest among other things, on a floor that is this level.
_ASIDE = 0.7 * np.sqrt(np.arange(1, 17) / 16) * np.exp(2.4j * np.arange(16))
_LEVEL = np.cos(np.radians(5))
_STEPS_ASIDE = 30


def fall(props: Toppling, rows: Ints) -> None:
    props.tip_roughly(rows)
    _roll_on(props, _tumbled(props, rows))
    props.tip(rows)
    if len(far := rows[~props.is_near(rows) & ~props.is_away(rows)]):
        props.draw_back(far)
        props.tip(far)
    _skid(props, _tumbled(props, rows))
    rows = rows[~(props.now.is_certain[rows] & props.is_near(rows))]
    if props.sites.clearance is None:  # On hills, a prop that finds no rest stays where it was put.
        rows = rows[~props.now.is_even[rows] & (dot(props.normals(rows), props.up[rows]) > _LEVEL)]
    _start_aside(props, rows)


def _tumbled(props: Toppling, rows: Ints) -> Ints:
    rows = rows[props.now.is_even[rows] & ~props.is_away(rows)]
    up, normals = props.up[rows], props.normals(rows)

    def squareness(axes: Floats) -> Floats:
        return np.maximum(dot(axes, up), dot(axes, normals))

    was_askew = squareness(props.bodies.up[rows]) < _ASKEW
    return rows[was_askew | (squareness(transform(props.now.turn[rows], up)) < _TIPPED)]


def _roll_on(props: Toppling, rows: Ints) -> None:
    """Push those on a narrow face over its weakest edge, for as long as they lie lower for it."""
    now = props.now
    for _ in range(_MAX_ROLLS):
        if not len(rows):
            return
        stand = Stand(props.probes(rows), np.full(len(rows), SHORT_TIP), now.is_even[rows], roughly=True)
        now.height[rows] = stand.height
        sides, margins = weakest_sides(stand.rolling, _FACE)
        is_wobbly = margins < _WOBBLY * stand.depth
        before = now.take(rows := rows[is_wobbly])
        props.tip_roughly(rows, (sides * (1.2 * np.maximum(margins, 0) + _PAST_THE_EDGE))[is_wobbly])
        props.tip_roughly(rows)
        is_lower = now.is_even[rows] & (now.height[rows] < before.height - _LOWER) & props.is_near(rows)
        now.put(rows, before, ~is_lower)
        rows = rows[is_lower]


def _skid(props: Toppling, rows: Ints) -> None:
    """Move those that perch on a bump a little aside, where they lie more firmly."""
    now, best = props.now, np.zeros(len(props.size))
    best[rows] = _scores(props, rows)
    for skid in _SKIDS:
        before = now.take(rows := rows[best[rows] < _FIRM])
        now.travel[rows] += (props.plane[rows] * skid).real * props.size[rows, None]
        props.tip(rows)
        gains = _scores(props, rows) - best[rows]
        is_firmer = (gains > _FIRMER) & props.is_near(rows)
        now.put(rows, before, ~is_firmer)
        best[rows] += gains * is_firmer
        rows = rows[np.abs(gains) > _AS_FIRM]  # On a plane, one spot is as good as the next.


def _scores(props: Toppling, rows: Ints) -> Floats:
    """A simulation takes a prop as its hull, and would throw one that has ground inside that."""
    if not len(rows):
        return np.zeros(0)
    hulls = props.probes(rows, as_hulls=True)
    heights = dot(hulls.sites.point + hulls.bodies.centre_of_mass, props.up[rows]) - least_gap(hulls)
    inside = heights / props.size[rows] - props.now.height[rows]
    return np.minimum(props.now.firmness[rows], 1.5 * _FIRM) - _INSIDE_HULL * inside


def _start_aside(props: Toppling, rows: Ints) -> None:
    """Props that would be wedged, or fall too far off an edge, lie at the nearest spot around that holds them."""
    if not len(rows):
        return
    others = props.copies(np.repeat(rows, len(_ASIDE)), rolls=True)
    every = np.arange(len(others.size))
    others.now.travel[:] = (others.plane * np.tile(_ASIDE, len(rows))[:, None]).real * others.size[:, None]
    others.tip_roughly(every)
    others.tip(every, _STEPS_ASIDE)
    holds = others.now.is_certain & others.is_near(every)
    best = least_in_runs(np.where(holds, length(others.now.travel), np.inf), np.full(len(rows), len(_ASIDE)))
    props.now.put(rows, others.now.take(best), holds[best])
