"""How much of a prop is in a wall or beyond it: the share of its surface that the wall hides from the rest."""

from typing import NamedTuple

import numpy as np

from ...vectors import Bools, Floats, Ints, dot, length, unit
from ..islands import Contacts
from ..tolerances import CONTACT, TANGLED, WALL
from .world import World

# A prop clips what cuts off this share of it.
MUCH = 0.25
_SIDEWAYS = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])


class Exits(NamedTuple):
    """Ways out of walls. A prop may have several."""

    prop: Ints
    wall: Ints
    move: Floats  # Level, and just far enough to clear the plane of the wall.


def clipped(world: World, contacts: Contacts) -> Exits:
    """`contacts` are from each prop's own side. Each way out leads to the side where most of the prop is."""
    pairs = contacts.take(_reach_the_core(world, contacts))
    touching = CONTACT * world.bodies.size[pairs.prop]
    pairs = pairs.take(np.isfinite(world.touches(pairs, touching, faces=lambda rises: abs(rises) < WALL).gap))
    if not len(pairs.prop):
        return Exits(*pairs, np.empty((0, 3)))
    bodies = world.bodies.take(pairs.prop)
    samples = bodies.pivot[:, None] + bodies.offsets(bodies.per_shape(lambda upright: upright.shape.surface_samples))
    count, per_prop = samples.shape[:2]
    # One end of a prop may be inside the wall and see nothing, so it is looked at from both.
    first = _farthest(samples, samples.mean(axis=1))
    eyes = np.stack([first, _farthest(samples, first)], axis=1)
    starts = np.repeat(eyes, per_prop, axis=1).reshape(-1, 3)
    ends = np.tile(samples, (1, 2, 1)).reshape(-1, 3)
    line, share, normal = world.placed(pairs.other, walls_only=True).crossings(
        np.arange(len(starts)) // (2 * per_prop), starts, ends
    )
    spans = (ends - starts)[line]
    # What lies flush against a wall is not behind it.
    clearance = np.abs(dot(spans, normal)) * np.minimum(share, 1 - share)
    is_wall = (np.abs(normal[:, 2]) < WALL) & (clearance > CONTACT * bodies.size[line // (2 * per_prop)])
    hidden = (np.bincount(line[is_wall], minlength=len(starts)) > 0).reshape(count, 2, per_prop).mean(axis=2)
    lesser = np.minimum(hidden, 1 - hidden)
    rows = np.flatnonzero(lesser.max(axis=1) >= MUCH)
    rows = rows[world.are_cutting(pairs.take(rows))]
    # A wall cuts off what is beyond it. Anything less, such as the chair under a chair, only what is inside it.
    rows = rows[_are_walls(world, pairs.take(rows)) | (_shares_inside(world, pairs.take(rows), samples[rows]) >= MUCH)]

    if not len(rows):
        return Exits(*pairs.take(rows), np.empty((0, 3)))
    moves = np.empty((len(rows), 3))
    for place, row in enumerate(rows.tolist()):
        eye = lesser[row].argmax()
        hits = np.flatnonzero(is_wall & (line // per_prop == 2 * row + eye))
        away_from_eye = np.sign(dot(spans[hits], normal[hits]))[:, None] * normal[hits]
        way = unit(away_from_eye.sum(axis=0) * (1, 1, 0)) * (1 if hidden[row, eye] > 0.5 else -1)
        points = starts[line[hits]] + share[hits, None] * spans[hits]
        moves[place] = _past(world, pairs.prop[[row]], way[None], (points @ way).max(keepdims=True))[0]
    # A picture that is let into its wall by a hair is hung there.
    is_deep = length(moves) > np.maximum(TANGLED * bodies.size[rows], MUCH * bodies.take(rows).thickness(unit(moves)))
    return Exits(*pairs.take(rows[is_deep]), moves[is_deep])


def walled_in(world: World, pairs: Contacts, depths: Floats) -> Exits:
    """Of props whose middles are this deep in a solid, those that are nearer to one of its sides."""
    bodies = world.bodies
    starts = np.repeat((bodies.pivot + bodies.centre)[pairs.prop], len(_SIDEWAYS), axis=0)
    spans = (depths[:, None, None] * _SIDEWAYS).reshape(-1, 3)
    line, share, normal = world.placed(pairs.other).crossings(
        np.arange(len(starts)) // len(_SIDEWAYS), starts, starts + spans
    )
    hits = np.flatnonzero(np.abs(normal[:, 2]) < WALL)
    rows = line[hits] // len(_SIDEWAYS)
    ways = unit(np.sign(dot(spans[line], normal))[:, None] * normal * (1, 1, 0))[hits]
    points = (starts[line] + share[:, None] * spans[line])[hits]
    return Exits(*pairs.take(rows), _past(world, pairs.prop[rows], ways, dot(points, ways)))


def _past(world: World, props: Ints, ways: Floats, planes: Floats) -> Floats:
    """The move along each way that takes the whole prop past a plane across it."""
    if not len(props):
        return ways
    bodies = world.bodies.take(props)
    return (planes - dot(bodies.pivot + bodies.extremes(-ways), ways))[:, None] * ways


def _reach_the_core(world: World, pairs: Contacts) -> Bools:
    """To cut off much of a prop, a solid must be about as large, and its box must reach well into the prop's."""
    inset = MUCH / 2 * (world.high - world.low)[pairs.prop]
    reaches_up = world.high[pairs.other] > world.low[pairs.prop] + inset
    reaches_down = world.low[pairs.other] < world.high[pairs.prop] - inset
    sizes = length(world.high - world.low)
    is_large = sizes[pairs.other] > (1 - MUCH) * sizes[pairs.prop]
    return is_large & (reaches_up & reaches_down).all(axis=1) & ~world.is_sky[pairs.other]


def _are_walls(world: World, pairs: Contacts) -> Bools:
    """Whether the other is plainly the larger, and rises past the prop."""
    sizes = length(world.high - world.low)
    is_larger = (1 - MUCH) * sizes[pairs.other] > sizes[pairs.prop]
    return is_larger & (world.high[pairs.other, 2] >= world.high[pairs.prop, 2])


def _shares_inside(world: World, pairs: Contacts, samples: Floats) -> Floats:
    count, per_prop = samples.shape[:2]
    starts = samples.reshape(-1, 3)
    ends = starts.copy()
    ends[:, 2] = np.maximum(np.repeat(world.high[pairs.other, 2], per_prop), starts[:, 2]) + 1
    line, _, normal = world.placed(pairs.other).crossings(np.arange(len(starts)) // per_prop, starts, ends)
    # The winding number: from inside, a line leaves once more than it enters.
    return (np.bincount(line, np.sign(normal[:, 2]), len(starts)) > 0).reshape(count, per_prop).mean(axis=1)


def _farthest(samples: Floats, points: Floats) -> Floats:
    return samples[np.arange(len(samples)), length(samples - points[:, None]).argmax(axis=1)]
