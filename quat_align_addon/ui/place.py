"""The Place tool's drag."""

import math

from bpy.types import Context, Event

from ..core.settings import AlignSettings
from ..core.vectors import Floats
from ..scene.align.placing import Placer
from .drag import Drag, view_ray
from .keying import with_auto_keying
from .properties import sidebar, values_of
from .selected_ground import selected_ground
from .surface_choice import chosen_surface

_WHEEL = {"WHEELUPMOUSE": 1, "WHEELDOWNMOUSE": -1}
_NOTCH, _FINE_NOTCH = math.radians(15), math.radians(1)


class QUAT_ALIGN_OT_place(Drag):
    """Drag the selected props across any surface"""

    bl_idname = "quat_align.place"
    bl_label = "Place"
    status_keys = (
        ("MOUSE_LMB_DRAG", "Release to Confirm"),
        ("MOUSE_MMB", "Wheel: Spin"),
        ("EVENT_SHIFT", "Fine Spin"),
        ("EVENT_ESC", ""),
        ("MOUSE_RMB", "Cancel"),
    )

    def begin(self, context: Context) -> None:
        settings = sidebar(context).align
        surface = chosen_surface(settings, context)
        grounds = {surface} if surface else selected_ground(context)
        props = [obj for obj in context.selected_objects if obj not in grounds]
        if not props:
            raise ValueError("select the props as well as the surface")
        props.sort(key=lambda obj: obj != context.active_object)
        self._placer = Placer(
            props, [surface] if surface else None, AlignSettings(**values_of(settings, AlignSettings))
        )
        self._twist = 0.0
        self._ray: tuple[Floats, Floats] | None = None

    def follow(self, context: Context, event: Event) -> None:
        if event.type == "INBETWEEN_MOUSEMOVE":
            return
        self._twist += _WHEEL.get(event.type, 0) * (_FINE_NOTCH if event.shift else _NOTCH)
        ray = view_ray(context, event.mouse_region_x, event.mouse_region_y)
        if self._placer.move(*ray, self._twist):
            self._ray = ray
        elif self._ray and event.type in _WHEEL:
            self._placer.move(*self._ray, self._twist)

    def confirm(self, context: Context) -> bool:
        report = with_auto_keying(context, self._placer.finish)
        if report.skipped or report.limited:
            self.report({"WARNING"}, report.summary("Placed"))
        return bool(report.aligned)

    def take_back(self) -> None:
        self._placer.cancel()


classes = (QUAT_ALIGN_OT_place,)
