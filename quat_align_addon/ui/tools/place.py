"""The Place tool's drag."""

import bpy
from bpy.props import BoolProperty
from bpy.types import Collection, Context, Event, Object

from ...core.settings import AlignSettings
from ...core.vectors import Floats
from ...scene.align.placing import Placer
from ...scene.align.records import read_alignments
from ...scene.report import warn
from ..align.keying import with_auto_keying
from ..align.selected_ground import selected_props
from ..properties import sidebar, values_of, with_properties
from ..surface_choice import chosen_surface
from .drag import Drag, view_ray
from .picking import object_at, prop_finder
from .spinning import GESTURES, spin_of


@with_properties(
    pick=BoolProperty(
        name="Pick", description="Take the prop under the cursor, and leave the ground alone", options={"SKIP_SAVE"}
    )
)
class QUAT_ALIGN_OT_place(Drag):
    """Drag props across any surface"""

    bl_idname = "quat_align.place"
    bl_label = "Place"
    status_keys = (
        ("MOUSE_LMB_DRAG", "Release to Confirm"),
        ("EVENT_Q", ""),
        ("EVENT_E", ""),
        ("MOUSE_MMB", "Spin (Wheel, Trackpad or Arrows)"),
        ("EVENT_SHIFT", "Fine Spin"),
        ("EVENT_ESC", ""),
        ("MOUSE_RMB", "Cancel"),
    )
    navigation = Drag.navigation.difference(GESTURES)

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        """Nothing need be selected, since the drag can pick."""
        return None

    def begin(self, context: Context, event: Event) -> bool:
        settings = sidebar(context).align
        surface = chosen_surface(settings, context)
        props = _picked(context, event, surface) if self.properties.pick else _selected(context, surface)
        if not props:
            return False
        # A prop that remembers its settings keeps them, and the panel shows those once it is selected.
        own = read_alignments(props[:1])[0].get(props[0])
        chosen = own.settings if own else AlignSettings(**values_of(settings, AlignSettings))
        self._placer = Placer(props, [surface] if surface else None, chosen)
        self._selection = context.selected_objects, context.active_object
        if self.properties.pick:
            # An active object that is the surface must still be so for the next drag.
            _select(props, context.active_object if settings.surface_mode == "ACTIVE" else props[0])
        self._twist = 0.0
        self._ray: tuple[Floats, Floats] | None = None
        return True

    def follow(self, context: Context, event: Event) -> None:
        if event.type == "INBETWEEN_MOUSEMOVE":
            return
        spin = spin_of(event)
        self._twist += spin
        ray = view_ray(context, event.mouse_region_x, event.mouse_region_y)
        if self._placer.move(*ray, self._twist):
            self._ray = ray
        elif self._ray and spin:
            self._placer.move(*self._ray, self._twist)

    def confirm(self, context: Context) -> bool:
        report = with_auto_keying(context, self._placer.finish)
        if report.skipped or report.limited:
            self.report({"WARNING"}, report.summary("Placed"))
        return bool(report.aligned)

    def take_back(self) -> None:
        self._placer.cancel()
        _select(*self._selection)


def _selected(context: Context, surface: Object | Collection | None) -> list[Object]:
    if not (props := selected_props(context, surface)):
        has_ground = surface or context.selected_objects
        raise ValueError("select the props as well as the surface" if has_ground else "select the props first")
    return sorted(props, key=lambda obj: obj != context.active_object)


def _picked(context: Context, event: Event, surface: Object | Collection | None) -> list[Object]:
    """The props to drag, led by the one under the cursor. A drag from bare ground fetches the selected ones."""
    # By the time that Blender calls it a drag, the cursor may have left a small prop.
    is_late = event.value == "CLICK_DRAG"
    x, y = (event.mouse_prev_press_x, event.mouse_prev_press_y) if is_late else (event.mouse_x, event.mouse_y)
    under = object_at(context, x - context.region.x, y - context.region.y)
    finder = prop_finder(context, surface)
    held = finder.props_of([under] if under else [])
    selected = finder.props_of(sorted(context.selected_objects, key=lambda obj: obj != context.active_object))
    if held and held[0] not in selected:
        return held
    if not selected:
        warn(f'Place leaves "{under.name}" alone, as part of the ground. Drag a prop' if under else "drag a prop")
    return list(dict.fromkeys([*held, *selected]))


def _select(objects: list[Object], active: Object | None) -> None:
    layer = bpy.context.view_layer.objects
    for obj in list(layer.selected):
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
    layer.active = active


classes = (QUAT_ALIGN_OT_place,)
