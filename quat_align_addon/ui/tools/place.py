"""The Place tool's drag."""

import math

import bpy
from bpy.props import BoolProperty
from bpy.types import Collection, Context, Event, Object

from ...core.settings import AlignSettings
from ...scene.align.duplicating import linked_duplicates
from ...scene.align.placing import Placer
from ...scene.align.records import read_alignments
from ...scene.report import warn
from ..align.keying import with_auto_keying
from ..align.selected_ground import selected_props
from ..properties import sidebar, values_of, with_properties
from ..surface_choice import chosen_surface
from .drag import Drag, view_ray
from .picking import object_at, prop_finder
from .sight import culled, sight_of, unseen_objects
from .spinning import GESTURES, spin_of

_PIXELS_TO_DOUBLE = 200


@with_properties(
    pick=BoolProperty(
        name="Pick", description="Take the prop under the cursor, and leave the ground alone", options={"SKIP_SAVE"}
    ),
    duplicate=BoolProperty(name="Duplicate", description="Drag out a linked duplicate", options={"SKIP_SAVE"}),
)
class QUAT_ALIGN_OT_place(Drag):
    """Drag props across any surface"""

    bl_idname = "quat_align.place"
    bl_label = "Place"
    status_keys = (
        ("EVENT_Q", ""),
        ("EVENT_E", ""),
        ("MOUSE_MMB", "Spin"),
        ("EVENT_SHIFT", "Fine Spin"),
        ("EVENT_S", "Scale"),
        ("EVENT_CTRL", "  Pass Through"),  # The icon is wider than its slot.
        ("EVENT_L", "Leave Its Load"),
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
        self._pressed_at = _press_of(context, event)
        under = object_at(context, *self._pressed_at) if self.properties.pick else None
        props, is_on_prop = _picked(context, under, surface) if self.properties.pick else _selected(context, surface)
        if not props:
            return False
        # A prop that remembers its settings keeps them, and the panel shows those once it is selected.
        own = read_alignments(props[:1])[0].get(props[0])
        chosen = own.settings if own else AlignSettings(**values_of(settings, AlignSettings))
        self._selection = context.selected_objects, context.active_object
        unseen = unseen_objects(context).difference([surface])
        self._copies = linked_duplicates(props) if self.properties.duplicate else {}
        props = [self._copies.get(obj, obj) for obj in props]
        try:
            self._placer = Placer(props, [surface] if surface else None, chosen, unseen, self._copies)
        except BaseException:
            bpy.data.batch_remove(list(self._copies.values()))
            raise
        if self.properties.pick or self._copies:
            # An active object that is the surface must still be so for the next drag.
            _select(props, context.active_object if settings.surface_mode == "ACTIVE" else props[0])
        self._placer.grab(*view_ray(context, *self._pressed_at), is_on_prop)
        self._is_culled = culled(context, self._placer.ground_owners)
        self._twist = 0.0
        self._factor = 1.0
        self._scaled_from: tuple[int, float] | None = None  # The cursor's X and the factor, when S was pressed.
        self._is_waiting = event.value == "DOUBLE_CLICK"  # Until the cursor moves, that may be only a double click.
        self._outline_loads(True)
        return True

    def follow(self, context: Context, event: Event) -> None:
        cursor = event.mouse_region_x, event.mouse_region_y
        self._is_waiting &= math.dist(cursor, self._pressed_at) < context.preferences.inputs.drag_threshold_mouse
        if event.type == "INBETWEEN_MOUSEMOVE" or self._is_waiting:
            return
        ray = view_ray(context, *cursor)
        key = event.type if event.value == "PRESS" and not event.is_repeat else ""
        if key == "L":
            batch = self._placer.held.batch
            batch.leave_loads(not batch.leaves_loads)
            self._outline_loads(not batch.leaves_loads)
        elif key == "S":
            self._scaled_from = None if self._scaled_from else (cursor[0], self._factor)
            if not self._scaled_from:  # The cursor has wandered, and the prop must not leap after it.
                self._placer.grab(*ray, is_on_prop=True)
        if self._scaled_from:
            x, factor = self._scaled_from
            self._factor = factor * 2 ** ((cursor[0] - x) / _PIXELS_TO_DOUBLE)
            self._placer.scale(self._factor)
        else:
            self._twist += spin_of(event)
            self._placer.move(*ray, self._twist, sight_of(context, self._is_culled), passes=event.ctrl)

    def _outline_loads(self, is_on: bool) -> None:
        """They are selected for as long as they come along, so that Blender outlines them."""
        for obj in self._placer.held.loads:
            for part in (obj, *obj.children_recursive):
                part.select_set(is_on)

    def confirm(self, context: Context) -> bool:
        if self._is_waiting:
            return False
        report = with_auto_keying(context, self._placer.finish)
        self._outline_loads(False)
        if report.skipped or report.limited:
            self.report({"WARNING"}, report.summary("Placed"))
        return bool(report.aligned)

    def take_back(self) -> None:
        self._placer.cancel()
        _select(*self._selection)
        bpy.data.batch_remove(list(self._copies.values()))


def _press_of(context: Context, event: Event) -> tuple[int, int]:
    """By the time that Blender calls it a drag, the cursor may have left a small prop."""
    is_late = event.value == "CLICK_DRAG"
    x, y = (event.mouse_prev_press_x, event.mouse_prev_press_y) if is_late else (event.mouse_x, event.mouse_y)
    return x - context.region.x, y - context.region.y


def _selected(context: Context, surface: Object | Collection | None) -> tuple[list[Object], bool]:
    if not (props := selected_props(context, surface)):
        has_ground = surface or context.selected_objects
        raise ValueError("select the props as well as the surface" if has_ground else "select the props first")
    return sorted(props, key=lambda obj: obj != context.active_object), False


def _picked(context: Context, under: Object | None, surface: Object | Collection | None) -> tuple[list[Object], bool]:
    """The props to drag, and whether the first is under the cursor. A drag from bare ground fetches the selected."""
    finder = prop_finder(context, surface)
    held = finder.props_of([under] if under else [])
    selected = finder.props_of(sorted(context.selected_objects, key=lambda obj: obj != context.active_object))
    if held and held[0] not in selected:
        return held, True
    if not selected:
        warn(f'Place leaves "{under.name}" alone, as part of the ground. Drag a prop' if under else "drag a prop")
    return list(dict.fromkeys([*held, *selected])), bool(held)


def _select(objects: list[Object], active: Object | None) -> None:
    layer = bpy.context.view_layer.objects
    for obj in list(layer.selected):
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
    layer.active = active


classes = (QUAT_ALIGN_OT_place,)
