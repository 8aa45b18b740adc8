"""The demo's ground: the island, the lane across it, and the sea."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.vectors import Floats
from ...scene.compat import shader_nodes
from . import models

# The island is drawn in units of this many metres.
UNIT = 2.5
# Across, along, and degrees of turn.
CABIN_PLOTS = ((-2.4, -15.5, 65), (-0.5, -10, 35), (4.5, -7.4, -10), (9.5, -6.4, 20), (7, -13.4, -30))
_STEP = 0.3
_LANE_BENDS = ((-3, -31), (3, -24), (7, -20), (-1, -15), (3, -10), (12, -9), (16, -5))
_SAND, _DIRT, _SNOW = np.array([(0.62, 0.5, 0.32), (0.52, 0.35, 0.17), (0.85, 0.87, 0.92)])
_GRASS, _MEADOW, _HEATH = np.array([(0.045, 0.12, 0.025), (0.2, 0.28, 0.04), (0.25, 0.22, 0.06)])
_SLATE, _STONE = np.array([(0.08, 0.085, 0.11), (0.27, 0.24, 0.22)])
_FOAM, _SHALLOWS, _DEEPS = np.array([(0.8, 0.85, 0.8), (0.06, 0.48, 0.42), (0.01, 0.16, 0.29)])


def island() -> dict[str | None, Object]:
    """Its parts, by the starter biome that is to cover each. None has the lane, the beach and the peaks."""
    x, y = _grid()
    heights = _heights(x, y)
    mottle = models.noise(x / 1.2, y / 1.2, 5)
    bare = (np.hypot(*np.gradient(heights, _STEP)) - 1.3 + np.maximum(heights - 7.5, 0) / 5 + mottle / 5) * 4
    from_lane = np.full_like(x, np.inf)
    for lane_x, lane_y in _lane_points():
        from_lane = np.minimum(from_lane, (x - lane_x) ** 2 + (y - lane_y) ** 2)
    trodden = (0.95 - np.sqrt(from_lane) + mottle / 8) * 4

    colours = _mix(_GRASS, _MEADOW, 0.6 + 0.7 * models.noise(x / 5, y / 5, 3) + mottle / 5)
    colours = _mix(colours, _HEATH, (heights - 5) / 4)
    colours = _mix(colours, _mix(_SLATE, _STONE, 0.5 + mottle / 2), bare)
    colours = _mix(colours, _SNOW, (heights - 14 + 1.6 * mottle) * 3)
    colours = _mix(colours, _DIRT * (1 + mottle[..., None] / 5), trodden)
    colours = _mix(colours, _SAND, (0.55 - heights + mottle / 8) * 7)

    green = (heights > 0.6) & (from_lane > 1.25**2)
    for plot_x, plot_y, _ in CABIN_PLOTS:
        green &= np.hypot(x - plot_x, y - plot_y) > 1.5
    stony = green & (heights + mottle > 5.8) & (heights + mottle < 9.5) & (bare < 1.5)
    green &= (heights + mottle <= 5.8) & (bare < 2)
    village = _hill(x, y, 4, -13, 8) + _hill(x, y, 7, -23, 8)
    wooded = green & (village < 0.2) & (models.noise(x / 9, y / 9, 2, octaves=2) > -0.25)
    zones = {"Forest": wooded, "Meadow": green & ~wooded, "Rocky Slope": stony, None: ~(green | stony)}
    parts = {}
    for biome, zone in zones.items():
        faces = zone[:-1, :-1]
        part: Any = models.terrain(UNIT * heights, UNIT * _STEP, f"{biome or 'Bare'} Ground", faces)
        part.data.polygons.foreach_set("use_smooth", heights[:-1, :-1][faces] < 7)
        models.paint_vertices(part, colours[models.corners_of(faces)])
        parts[biome] = part
    return parts


def lane() -> Object:
    points = _lane_points()
    curve: Any = bpy.data.curves.new("Lane", "CURVE")
    curve.dimensions = "3D"
    spline = curve.splines.new("POLY")
    spline.points.add(len(points) - 1)
    spline.points.foreach_set(
        "co", np.column_stack([UNIT * points, UNIT * _heights(*points.T), np.ones(len(points))]).ravel()
    )
    return models.link("Lane", curve)


def sea() -> Object:
    """Pale over the shallows. Its outermost vertices reach the horizon."""
    x, y = (axis[::2, ::2] for axis in _grid())
    depth = -_heights(x, y)
    rim = np.pad(np.zeros(np.subtract(x.shape, 2), bool), 1, constant_values=True)
    water: Any = models.terrain(np.zeros_like(x), 2 * UNIT * _STEP, "Sea")
    colours = _mix(_mix(_FOAM, _SHALLOWS, depth * 6), _DEEPS, depth / 1.3 + rim)
    models.paint_vertices(water, colours.reshape(-1, 3))
    for index in np.flatnonzero(rim):
        water.data.vertices[index].co *= 60
    inputs = shader_nodes(water.data.materials[0])["BSDF_PRINCIPLED"].inputs
    inputs["Roughness"].default_value = 0.3
    inputs["Specular IOR Level"].default_value = 0.1
    return water


def mainland() -> Object:
    """Mountains on the horizon, blue with distance."""
    y, x = np.mgrid[-20:21, -120:121] * 4.0
    heights = (24 + 20 * models.noise(x / 70, y / 70, 4)) * np.exp(-((y / 40) ** 2)) - 4
    far: Any = models.terrain(UNIT * heights, UNIT * 4, "Mainland")
    far.location.y = 500 * UNIT
    haze = models.material("Haze", (0.05, 0.06, 0.07))
    inputs = shader_nodes(haze)["BSDF_PRINCIPLED"].inputs
    inputs["Emission Color"].default_value = (0.25, 0.36, 0.5, 1)
    inputs["Emission Strength"].default_value = 1
    far.data.materials.append(haze)
    return far


def _grid() -> tuple[Floats, Floats]:
    y, x = np.mgrid[-130:131, -160:161] * _STEP
    return x, y


def _heights(x: Floats, y: Floats) -> Floats:
    land = 4.2 * np.exp(-((((x + 3) / 39) ** 2 + (y / 35) ** 2) ** 2.5)) - 2.2 - 4.5 * _hill(x, y, 21, -23, 9.5)
    peaks = 14 * _hill(x, y, -9, 15, 12.5) + 10.5 * _hill(x, y, 10, 19, 8.5) + 2.5 * _hill(x, y, -21, -4, 8)
    peaks += 1.5 * _hill(x, y, -8, 14, 3.5)
    ridges = 0.35 - np.abs(models.noise(x / 8, y / 8, 1, octaves=5))
    return land + peaks + peaks**2 * ridges / 36 + 0.55 * models.noise(x / 9, y / 9, 7, octaves=3)


def _lane_points() -> Floats:
    """The bends, with their corners cut until they are round."""
    points = np.array(_LANE_BENDS, float)
    for _ in range(5):
        steps = np.diff(points, axis=0)
        points = np.stack([points[:-1] + steps / 4, points[1:] - steps / 4], axis=1).reshape(-1, 2)
    return points


def _hill(x: Floats, y: Floats, centre_x: float, centre_y: float, radius: float) -> Floats:
    return np.exp(-((x - centre_x) ** 2 + (y - centre_y) ** 2) / radius**2)


def _mix(a: Floats, b: Floats, share: Floats) -> Floats:
    return a + (b - a) * np.clip(share, 0, 1)[..., None]
