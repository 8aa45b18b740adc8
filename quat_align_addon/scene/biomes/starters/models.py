"""Trees, plants and stones at their real size in metres. Each stands on Z = 0, and any roots reach below it."""

from math import tau

import numpy as np

from .shapes import GOLDEN_ANGLE, UP, Chance, Triangles, blades, cones, joined, lumps, outward, sphere, spikes, tube

ModelParts = list[tuple[str, Triangles]]  # A material's name, and what has it.

_PATCH_RADIUS = 0.65


def conifer(chance: Chance, needles: str, height: float, reach: float, bare: float) -> ModelParts:
    """The lowest `bare` metres of its trunk have no boughs."""
    count = 130
    rise = np.linspace(0, 1, count) ** 0.9
    roots = UP * (bare + (0.95 * height - bare) * rise[:, None])
    lengths = reach * (1 - 0.84 * rise) * chance(0.8, 1.15, count)
    tilts = 2.0 + 0.15 * rise + chance(-0.12, 0.12, count)
    boughs = spikes(roots, np.arange(count) * GOLDEN_ANGLE, tilts, lengths, 0.7, 0.2)
    top = cones(UP[None] * 0.88 * height, 0.09 * reach, 0.14 * height, 5, chance)
    trunk = tube(UP * np.array([[0], [0.06], [0.9]]) * height, np.multiply((0.03, 0.02, 0.004), height).tolist())
    return [("Bark", trunk), (needles, joined([boughs, top]))]


def broadleaf(chance: Chance, leaves: str, bark: str, height: float, reach: float) -> ModelParts:
    count = 56
    fork = 0.3 * height
    index = np.arange(count)
    directions = outward(index * GOLDEN_ANGLE, np.arccos(1 - 1.65 * index / count))
    centres = directions * chance(0.5, 0.9, count)[:, None] * (reach, reach, 0.36 * height) + UP * 0.6 * height
    radii = reach * chance(0.24, 0.38, count)
    # Loose leaves break up the outline of each lump.
    loose = 12 * count
    turns = chance(0, tau, loose)
    tilts = np.arccos(chance(-0.7, 1, loose))
    stalks = np.repeat(centres, 12, axis=0) + outward(turns, tilts) * np.repeat(radii, 12)[:, None] * (0.85, 0.85, 0.7)
    sprays = blades(stalks, turns + chance(-1, 1, loose), chance(0.9, 2.2, loose), 0.17 * reach, 0.14 * reach)
    girth = 0.09 * reach
    stem = [(0, 0, 0), (0, 0, 0.5), (0.1, 0.05, fork), (-0.1, 0, 0.8 * height)]
    wood = [tube(stem, (1.5 * girth, girth, 0.8 * girth, 0.2 * girth))]
    wood += [tube([(0.1, 0.05, 0.85 * fork), end], (0.55 * girth, 0.2 * girth), 4) for end in centres[-22:-12:2]]
    return [(bark, joined(wood)), (leaves, joined([lumps(centres, radii, chance, 0.8), sprays]))]


def bush(chance: Chance, leaves: str, radius: float, blossom: str | None = None) -> ModelParts:
    count = 9
    loose = 110
    centres = chance.disc(0.65 * radius, count) + UP * np.linspace(0.65, 0.2, count)[:, None] * radius
    turns = chance(0, tau, loose)
    tilts = np.arccos(chance(0, 1, loose))
    stalks = centres[np.arange(loose) % count] + outward(turns, tilts) * 0.36 * radius
    sprays = blades(stalks, turns, 0.8 * tilts, 0.3 * radius, 0.18 * radius)
    return [(leaves, lumps(centres, radius * chance(0.36, 0.48, count), chance)), (blossom or leaves, sprays)]


def fern(chance: Chance, leaves: str) -> ModelParts:
    count = 9
    steps = 7
    turns = np.arange(count) * GOLDEN_ANGLE
    along = np.linspace(0, 1, steps + 1)
    tilts = np.linspace(0.1, 0.65, count)[:, None] + 1.4 * along
    ribs = outward(turns[:, None], tilts) * chance(0.085, 0.115, count)[:, None, None]
    joints = np.cumsum(ribs, axis=1) - ribs
    # A frond is a chain of arrowheads that narrow toward its tip.
    widths = np.tile(np.interp(along, (0, 0.25, 1), (0.03, 0.24, 0.07)), count)
    return [(leaves, blades(joints.reshape(-1, 3), np.repeat(turns, steps + 1), tilts.ravel(), 0.17, widths))]


def turf(chance: Chance, grass: str, height: float) -> ModelParts:
    count = 80
    roots = chance.disc(_PATCH_RADIUS, count) - UP * 0.02
    return [
        (grass, blades(roots, chance(0, tau, count), chance(0.1, 0.8, count), height * chance(0.6, 1.3, count), 0.04))
    ]


def fallen_leaves(chance: Chance) -> ModelParts:
    count = 30
    roots = chance.disc(_PATCH_RADIUS, count)
    return [
        (
            "Maple Leaves",
            spikes(roots, chance(0, tau, count), chance(1.15, 1.5, count), chance(0.12, 0.2, count), 0.7, 0.06),
        )
    ]


def gravel(chance: Chance) -> ModelParts:
    count = 12
    sizes = 0.035 + 0.1 * chance(0, 1, count) ** 2
    return [("Stone", cones(chance.disc(_PATCH_RADIUS, count) - UP * 0.02, sizes, 0.04 + 0.5 * sizes, 4, chance))]


def tussock(chance: Chance, grass: str, height: float) -> ModelParts:
    count = 30
    roots = chance.disc(0.3 * height, count)
    turns = np.arctan2(roots[:, 1], roots[:, 0]) + chance(-0.7, 0.7, count)
    tilts = np.linspace(0.05, 0.5, count)
    lengths = height * chance(0.4, 0.7, count)
    knees = roots + outward(turns, tilts) * lengths[:, None]
    lower = blades(knees, turns, tilts, -lengths, 0.04)
    return [(grass, joined([lower, blades(knees, turns, tilts + chance(0.2, 0.8, count), 0.8 * lengths, 0.04)]))]


def flowers(chance: Chance, petals: str, height: float, head: tuple[float, float]) -> ModelParts:
    """`head` is the radius and height of a bloom."""
    count = 7
    roots = chance.disc(0.3, count)
    turns = chance(0, tau, count)
    tilts = chance(0, 0.25, count)
    lengths = height * chance(0.7, 1.1, count)
    tops = roots + outward(turns, tilts) * lengths[:, None]
    stems = blades(roots, turns, tilts, lengths + head[1] / 2, 0.03)
    leaves = blades(roots, turns + 2, 0.6, 0.6 * lengths, 0.07)
    return [("Grass", joined([stems, leaves])), (petals, cones(tops, *head, 6, chance))]


def rock(chance: Chance, size: tuple[float, float, float], detail: int, moss: bool = False) -> ModelParts:
    """A ball with flat faces split off it."""
    vertices, triangles = sphere(detail)
    cuts = 12
    normals = outward(
        np.arange(cuts) * GOLDEN_ANGLE + chance(-0.6, 0.6, cuts), np.arccos(np.linspace(0.95, -0.7, cuts))
    )
    depths = (vertices @ normals.T / chance(0.5, 0.85, cuts)).max(axis=1)
    vertices = vertices / np.maximum(depths, 1)[:, None]
    vertices[:, 2] = np.maximum(vertices[:, 2] + 0.35, 0)
    vertices *= size / np.ptp(vertices, axis=0)
    is_mossy = (vertices[triangles].mean(axis=1) @ (0.2, 0.1, 1) > 0.85 * size[2]) & moss
    stone = ("Stone", Triangles(vertices, triangles[~is_mossy]))
    return [stone, ("Moss", Triangles(vertices, triangles[is_mossy]))] if moss else [stone]


def log(chance: Chance) -> ModelParts:
    path = UP * np.linspace(-1.5, 1.5, 4)[:, None] + chance.offsets(0.03, 4)
    ends = [tube(path[[0, 0]], (0, 0.26)), tube(path[[3, 3]], (0.2, 0))]
    upright = [("Bark", tube(path, (0.26, 0.24, 0.23, 0.2))), ("Wood", joined(ends))]
    return [(name, Triangles(shape.vertices[:, [2, 0, 1]] + UP * 0.25, shape.triangles)) for name, shape in upright]
