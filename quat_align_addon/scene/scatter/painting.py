"""Paint and erase a scatter's instances. The Scatter Brush and `api.paint` both work through this."""

from functools import cached_property

import bpy
import numpy as np
from bpy.types import Object

from ...core.brush import Stroke, disc
from ...core.clumps import Clumps
from ...core.ground import MISS
from ...core.planting import reseated
from ...core.rows import Looks
from ...core.settings import BrushSettings
from ...core.terrain import Terrain
from ...core.vectors import Floats, length
from ..report import warn
from .editing import update
from .points import is_at_origin, read_planting, read_rows, write_points
from .recipe import read_recipe
from .record import Record, editable, require_surface

# Dabs are at most this share of the radius apart.
_DAB_STEP = 0.25
_RING = np.linspace(0, 2 * np.pi, 49)

Touch = tuple[Floats, Floats]  # A point of the terrain, and the normal there.


class Canvas:
    """A scatter's terrain, ready for a brush. It holds no Blender data, so it can be kept between strokes."""

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain

    @staticmethod
    def of(scatter: Object) -> "Canvas":
        return Canvas(read_recipe(_paintable(scatter), scatter).recipe.terrain)

    @cached_property
    def _clumps(self) -> Clumps:
        return Clumps(self.terrain.ground)

    def under(self, start: Floats, direction: Floats) -> Touch | None:
        return self._touch(*self._clumps.first_hit(start, direction))

    def near(self, point: Floats, radius: float) -> Touch | None:
        """The closest point within the radius, or else the one straight below or above."""
        if touch := self._touch(*self._clumps.closest(point, radius)):
            return touch
        points, triangles, *_ = self.terrain.settle(point[None], np.array([[0, 0, 1.0]]))
        return self._touch(points[0], triangles[0])

    def ring(self, touch: Touch, radius: float) -> Floats:
        """The brush's rim, draped on the terrain."""
        flat = disc(*touch, _RING, radius)
        draped = self.terrain.settle(flat, np.tile(touch[1], (len(flat), 1))).point
        return np.where(length(draped - flat)[:, None] < radius, draped, flat)

    def _touch(self, point: Floats, triangle: int) -> Touch | None:
        if triangle == MISS:
            return None
        triangles = np.array([triangle])
        u, v = self.terrain.ground.barycentric(triangles, point[None])
        return point, self.terrain.normals(triangles, u, v, smooth=True)[0]


class Painter:
    """One stroke on a scatter."""

    def __init__(self, scatter: Object, canvas: Canvas, brush: BrushSettings, erase: bool) -> None:
        record = _paintable(scatter)
        bpy.context.view_layer.update()
        if not is_at_origin(scatter):
            update(scatter, record, reseated)
            bpy.context.view_layer.update()
        recipe, planting = read_recipe(record, scatter, canvas.terrain).recipe, read_planting(scatter)
        self._scatter, self._canvas = scatter, canvas
        self._before = planting.spots, read_rows(scatter, Looks), planting.erased
        self._stroke = Stroke(recipe, *self._before, brush)
        self._dab = self._stroke.erase if erase else self._stroke.paint
        self._last: Floats | None = None
        self.changed = 0  # Instances added or removed.

    def drag_to(self, touch: Touch | None) -> None:
        """Dab all the way from the last touch, so that a fast hand leaves no gaps. None lifts the brush."""
        if touch and self._last is not None:
            radius = self._stroke.brush.radius
            steps = float(length(touch[0] - self._last)) / (_DAB_STEP * radius)
            if steps < 1:
                return
            # A leap is the cursor crossing a skyline, with no stroke in between.
            for share in np.linspace(0, 1, int(steps / 2) + 2)[1:-1] if steps < 40 else ():
                self.dab(self._canvas.near(self._last + share * (touch[0] - self._last), radius))
        self.dab(touch)
        if touch:
            self.show()

    def dab(self, touch: Touch | None) -> None:
        self._last = touch[0] if touch else None
        if touch:
            self.changed += self._dab(*touch)

    @property
    def has_effect(self) -> bool:
        return bool(self.changed) or self._stroke.erased is not self._before[2]

    def show(self) -> None:
        write_points(self._scatter, self._stroke.spots, self._stroke.looks, self._stroke.erased)

    def cancel(self) -> None:
        if self.has_effect:
            write_points(self._scatter, *self._before)


def paint_dabs(scatter: Object, points: Floats, brush: BrushSettings, erase: bool) -> int:
    canvas = Canvas.of(scatter)
    painter, touches = Painter(scatter, canvas, brush, erase), [canvas.near(point, brush.radius) for point in points]
    for touch in touches:
        painter.dab(touch)
    painter.show()
    if missed := sum(touch is None for touch in touches):
        warn(f"{missed:,} of {len(touches):,} points are off the terrain")
    return painter.changed


def _paintable(scatter: Object) -> Record:
    obj, record = editable(scatter)
    if record.is_converted:
        raise ValueError(f'"{obj.name}" was converted from other instances, so it cannot be painted')
    require_surface(obj, record)
    return record
