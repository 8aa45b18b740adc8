"""The triangles that plants and stones are put together from. Each function makes many parts at once."""

from collections.abc import Sequence
from functools import cache
from math import tau
from typing import NamedTuple

import bpy  # noqa: F401  As a Python module, it is what provides bmesh.

# isort: split
import bmesh
import numpy as np
from numpy.typing import ArrayLike

from ....core.geometry.mesh import components
from ....core.hashing import uniform
from ....core.vectors import Floats, Ints

GOLDEN_ANGLE = 2.39996
UP = np.array([0.0, 0.0, 1.0])
_FEWEST_PIECES = 10
_GROWTH = 0.27  # Less than the square root that would keep the area, since the pieces overlap.


class Triangles(NamedTuple):
    vertices: Floats
    triangles: Ints


class Chance:
    """Random numbers that depend only on a name, so that a prop is the same in every file."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._draws = 0

    def __call__(self, low: float, high: float, count: int) -> Floats:
        self._draws += 1
        return low + (high - low) * uniform(np.arange(count), self._draws, self._name)

    def offsets(self, reach: float, count: int) -> Floats:
        return self(-reach, reach, 3 * count).reshape(count, 3)

    def disc(self, radius: float, count: int) -> Floats:
        """Spots that cover it evenly, but in no pattern."""
        index = np.arange(count)
        turns = index * GOLDEN_ANGLE + self(-0.5, 0.5, count)
        return outward(turns) * radius * np.sqrt((index[:, None] + 0.5) / count)


def outward(turns: Floats, tilts: ArrayLike = tau / 4) -> Floats:
    """Unit vectors, by their bearing and their angle from straight up."""
    turns, tilts = np.broadcast_arrays(turns, tilts)
    return np.stack([np.cos(turns) * np.sin(tilts), np.sin(turns) * np.sin(tilts), np.cos(tilts)], axis=-1)


def joined(shapes: Sequence[Triangles]) -> Triangles:
    starts = np.cumsum([0, *(len(shape.vertices) for shape in shapes[:-1])])
    triangles = [shape.triangles + start for shape, start in zip(shapes, starts, strict=True)]
    return Triangles(np.concatenate([shape.vertices for shape in shapes]), np.concatenate(triangles))


def thinned(shape: Triangles, step: int) -> Triangles:
    """One in `step` of its loose pieces, each grown to make up for the others. A few large pieces all stay."""
    vertices, triangles = shape
    labels = components(len(vertices), triangles[:, :2].ravel(), triangles[:, 1:].ravel())
    piece = np.unique(labels, return_inverse=True)[1]
    if piece.max() < _FEWEST_PIECES:
        return shape
    middles = np.column_stack([np.bincount(piece, axis) for axis in vertices.T]) / np.bincount(piece)[:, None]
    grown = middles[piece] + (vertices - middles[piece]) * step**_GROWTH
    return Triangles(grown, triangles[piece[triangles[:, 0]] % step == 0])


def blades(roots: Floats, turns: Floats, tilts: ArrayLike, lengths: ArrayLike, widths: ArrayLike) -> Triangles:
    """A triangle each, with its wide end at the root."""
    side = outward(turns + tau / 4) * _column(widths) / 2
    tips = roots + outward(turns, tilts) * _column(lengths)
    return _repeated(np.stack([roots + side, roots - side, tips], axis=1), [(0, 1, 2)])


def spikes(roots: Floats, turns: Floats, tilts: Floats, lengths: Floats, width: float, depth: float) -> Triangles:
    """Four-sided, and widest a third of the way along. Width and depth are shares of the length."""
    along = outward(turns, tilts) * _column(lengths)
    side = outward(turns + tau / 4) * _column(lengths) * width / 2
    top = outward(turns, tilts - tau / 4) * _column(lengths) * depth
    waist = roots + along / 3
    corners = np.stack([roots, waist + side, waist + top, waist - side, roots + along], axis=1)
    return _repeated(corners, [(0, 2, 1), (0, 3, 2), (1, 2, 4), (2, 3, 4)])


def lumps(centres: Floats, radii: Floats, chance: Chance, squash: float = 1.0) -> Triangles:
    ball = sphere(1)
    rough = ball.vertices + chance.offsets(0.22, len(centres) * len(ball.vertices)).reshape(len(centres), -1, 3)
    return _repeated(centres[:, None] + rough * radii[:, None, None] * (1, 1, squash), ball.triangles)


def cones(feet: Floats, radius: ArrayLike, height: ArrayLike, sides: int, chance: Chance) -> Triangles:
    """Uneven, and open below."""
    reach = chance(0.8, 1.1, len(feet) * sides).reshape(-1, sides, 1) * _column(radius)[..., None]
    rims = feet[:, None] + outward(np.arange(sides) * tau / sides + chance(0, tau, len(feet))[:, None]) * reach
    corners = np.concatenate([rims, (feet + UP * _column(height))[:, None]], axis=1)
    return _repeated(corners, [(side, (side + 1) % sides, sides) for side in range(sides)])


def tube(path: ArrayLike, radii: Sequence[float], sides: int = 7) -> Triangles:
    """Level rings round a rising path. A radius of zero closes an end."""
    rings = np.asarray(path)[:, None] + outward(np.arange(sides) * tau / sides) * np.reshape(radii, (-1, 1, 1))
    here = np.arange(sides * (len(radii) - 1))
    beside = here - here % sides + (here + 1) % sides
    triangles = np.stack([here, beside, beside + sides, here, beside + sides, here + sides], axis=1)
    return Triangles(rings.reshape(-1, 3), triangles.reshape(-1, 3))


@cache
def sphere(detail: int) -> Triangles:
    made = bmesh.new()
    bmesh.ops.create_icosphere(made, subdivisions=detail, radius=1)
    made.verts.index_update()
    triangles = [[vertex.index for vertex in face.verts] for face in made.faces]
    shape = Triangles(np.array([vertex.co[:] for vertex in made.verts]), np.array(triangles))
    made.free()
    return shape


def _repeated(corners: Floats, triangles: ArrayLike) -> Triangles:
    starts = np.arange(len(corners)) * corners.shape[1]
    return Triangles(corners.reshape(-1, 3), (starts[:, None, None] + np.asarray(triangles)).reshape(-1, 3))


def _column(values: ArrayLike) -> Floats:
    return np.reshape(values, (-1, 1))
