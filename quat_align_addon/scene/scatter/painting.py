"""Paint and erase a scatter's instances. The Scatter Brush and `api.paint` both work through this."""

from functools import cached_property

import numpy as np
from bpy.types import Object

from ...core.geometry.triangle_boxes import TriangleBoxes
from ...core.geometry.triangle_soup import MISS
from ...core.scatter.layout.brush import Stroke, disc
from ...core.scatter.layout.hand_editing import removed
from ...core.scatter.rows.panel_ends import measured_ends
from ...core.scatter.terrain.terrain import Terrain
from ...core.settings import BrushSettings
from ...core.vectors import Floats, length
from ..reading.revisions import one_reading
from ..report import warn
from .inputs import read_spec
from .live_points import LivePoints, sampled_record
from .picking import InstanceCaster
from .shown_points import ShownPoints

# Dabs are at most this share of the radius apart.
_DAB_STEP = 0.25
# A pen that presses this much harder dabs again without moving.
_FIRMER = 0.1
_RING = np.linspace(0, 2 * np.pi, 49)

SurfacePoint = tuple[Floats, Floats]  # A point of the terrain, and the normal there.


class BrushTarget:
    """A scatter's terrain, ready for a brush. It holds no Blender data, so it can be kept between strokes."""

    def __init__(self, terrain: Terrain) -> None:
        self.terrain = terrain
        self._boxes = TriangleBoxes(terrain.ground)

    @staticmethod
    def of(scatter: Object) -> "BrushTarget":
        return BrushTarget(read_spec(sampled_record(scatter), scatter).terrain)

    def under(self, start: Floats, direction: Floats) -> SurfacePoint | None:
        return self._surface_point(*self._boxes.first_hit(start, direction))

    def near(self, point: Floats, radius: float) -> SurfacePoint | None:
        """The closest point within the radius, or else the one straight below or above."""
        if touch := self._surface_point(*self._boxes.closest(point, radius)):
            return touch
        points, triangles, *_ = self.terrain.projector.project(point[None], np.array([[0, 0, 1.0]]))
        return self._surface_point(points[0], triangles[0])

    def ring(self, touch: SurfacePoint, radius: float) -> Floats:
        """The brush's rim, draped on the terrain."""
        flat = disc(*touch, _RING, radius)
        draped = self.terrain.projector.project(flat, np.tile(touch[1], (len(flat), 1))).point
        return np.where(length(draped - flat)[:, None] < radius, draped, flat)

    def _surface_point(self, point: Floats, triangle: int) -> SurfacePoint | None:
        if triangle == MISS:
            return None
        triangles = np.array([triangle])
        u, v = self.terrain.ground.barycentric(triangles, point[None])
        return point, self.terrain.normals(triangles, u, v, smooth=True)[0]


class Painter:
    """One stroke on a scatter."""

    def __init__(self, scatter: Object, target: BrushTarget, brush: BrushSettings, erase: bool) -> None:
        self._scatter = scatter
        self._points = LivePoints(scatter)
        self._target = target
        self._stroke = Stroke(self._points.spec, self._points.before, brush)
        self._erase = erase
        self._pressure = 1.0, 1.0  # The size and strength of the last dab.
        self._last: Floats | None = None
        self.changed = 0  # Instances added or removed.

    def aim(self, start: Floats, direction: Floats, size: float = 1.0, strength: float = 1.0) -> SurfacePoint | None:
        """Drag to where a ray meets the terrain, and return that. The eraser also takes the instance that it meets."""
        touch = self._target.under(start, direction)
        stroke = self._stroke
        hit = None
        if self._erase:
            limit = float(length(touch[0] - start)) if touch else np.inf
            joined = measured_ends(stroke.spec, stroke.spots, stroke.draft.attributes)
            shown = ShownPoints(stroke.spots, stroke.draft.attributes, ends=joined.ends if joined else None)
            hit = self._caster.first_hit(shown, start, direction, limit)
        has_dabbed = self._dab_toward(touch, size, strength)
        if hit and hit.id in stroke.spots.id:
            # No dab covers its spot, so it is a hand edit that keeps it away.
            stroke.draft = removed(stroke.draft, np.array([hit.id]))
            self.changed += 1
        if has_dabbed or hit:
            self.show()
        return touch

    @cached_property
    def _caster(self) -> InstanceCaster:
        return InstanceCaster(self._scatter, self._points.record, self._points.spec.prop_set)

    def drag_to(self, touch: SurfacePoint | None, size: float = 1.0, strength: float = 1.0) -> None:
        """None lifts the brush."""
        if self._dab_toward(touch, size, strength):
            self.show()

    def _dab_toward(self, touch: SurfacePoint | None, size: float, strength: float) -> bool:
        """Dab all the way from the last touch, so that a fast hand leaves no gaps. Returns whether it dabbed."""
        if touch and self._last is not None:
            radius = self._stroke.brush.radius * size
            steps = float(length(touch[0] - self._last)) / (_DAB_STEP * radius)
            if steps < 1 and max(size - self._pressure[0], strength - self._pressure[1]) < _FIRMER:
                return False
            # A leap is the cursor crossing a skyline, with no stroke in between.
            for share in np.linspace(0, 1, int(steps / 2) + 2)[1:-1] if steps * size < 40 else ():
                self.dab(self._target.near(self._last + share * (touch[0] - self._last), radius), size, strength)
        self.dab(touch, size, strength)
        return touch is not None

    def dab(self, touch: SurfacePoint | None, size: float = 1.0, strength: float = 1.0) -> None:
        self._last = touch[0] if touch else None
        self._pressure = (size, strength)
        if touch:
            stroke = self._stroke
            self.changed += stroke.erase(*touch, size) if self._erase else stroke.paint(*touch, size, strength)

    @property
    def refusal(self) -> str:
        return self._stroke.refusal

    @property
    def has_effect(self) -> bool:
        return bool(self.changed) or self._stroke.draft.erased is not self._points.before.erased

    def show(self) -> None:
        self._points.show(self._stroke.draft)

    def finish(self) -> None:
        self._points.keep(self._stroke.draft)

    def cancel(self) -> None:
        if self.has_effect:
            self._points.cancel()


@one_reading()
def paint_dabs(scatter: Object, points: Floats, brush: BrushSettings, erase: bool) -> int:
    target = BrushTarget.of(scatter)
    painter = Painter(scatter, target, brush, erase)
    touches = [target.near(point, brush.radius) for point in points]
    for touch in touches:
        painter.dab(touch)
    painter.finish()
    if missed := sum(touch is None for touch in touches):
        warn(f"{missed:,} of {len(touches):,} points are off the terrain")
    return painter.changed
