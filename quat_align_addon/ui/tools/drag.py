"""What the viewport tools share: a drag that ends cleanly, however it ends."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, ClassVar

import bpy
from bpy.types import Context, Event, Header
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

from ...core.vectors import Floats
from ...scene.reading.arrays import as_array
from .. import session
from ..action import Action, reporting

KeyHints = tuple[tuple[str, str], ...]  # The icon and meaning of each, for the status bar.


@dataclass
class _Drags:
    under_way: list["Drag"] = field(default_factory=list)


def view_ray(context: Context, x: float, y: float) -> tuple[Floats, Floats]:
    """The start and direction of the ray through a point of the region."""
    view = context.region, context.region_data, (x, y)
    return as_array(region_2d_to_origin_3d(*view)), as_array(region_2d_to_vector_3d(*view))


def draw_keys(layout: Any, keys: KeyHints) -> None:
    for icon, meaning in keys:
        layout.label(text=meaning, icon=icon)


def show_keys(context: Context, keys: KeyHints) -> None:
    def draw(header: Header, context: Context) -> None:
        layout = header.layout
        draw_keys(layout, keys)
        layout.separator_spacer()
        layout.template_reports_banner()
        layout.template_running_jobs()

    context.workspace.status_text_set(draw)


def hide_keys(context: Context) -> None:
    for window in context.window_manager.windows:
        # A timer may have no window, and Blender then crashes.
        with context.temp_override(window=context.window or window):
            window.workspace.status_text_set(None)


def abandon_drags() -> None:
    for drag in list(session.state(_Drags).under_way):
        with suppress(ReferenceError):
            drag.cancel(bpy.context)
    session.state(_Drags).under_way.clear()


class Drag(Action):
    """Subclasses give `begin`, `follow`, `confirm` and `take_back`."""

    bl_options = {"UNDO", "BLOCKING"}
    status_keys: ClassVar[KeyHints] = ()
    is_held: ClassVar[bool] = True  # If not, a key starts it and a click ends it.
    navigation: ClassVar[frozenset[str]] = frozenset({"MIDDLEMOUSE", "TRACKPADPAN", "TRACKPADZOOM", "NDOF_MOTION"})

    def begin(self, context: Context, event: Event) -> bool:
        """Returns whether there is anything to drag."""
        raise NotImplementedError

    def follow(self, context: Context, event: Event) -> None:
        raise NotImplementedError

    def confirm(self, context: Context) -> bool:
        """Returns whether anything changed."""
        raise NotImplementedError

    def take_back(self) -> None:
        raise NotImplementedError

    def is_confirming(self, event: Event) -> bool:
        if self.is_held:
            return event.type == "LEFTMOUSE" and event.value == "RELEASE"
        return event.type in {"LEFTMOUSE", "RET", "NUMPAD_ENTER", "SPACE"} and event.value == "PRESS"

    def tidy(self) -> None:
        """Called however the drag ends."""

    def run(self, context: Context) -> None:
        raise ValueError(f"{self.bl_label} needs a drag in the 3D Viewport")

    def invoke(self, context: Context, event: Event) -> Any:
        if context.region_data is None:
            return self.execute(context)
        with reporting(self.report):
            if self.begin(context, event):
                session.state(_Drags).under_way.append(self)
                show_keys(context, self.status_keys)
                context.window_manager.modal_handler_add(self)
                self.follow(context, event)
        return {"RUNNING_MODAL"} if self in session.state(_Drags).under_way else {"CANCELLED"}

    def modal(self, context: Context, event: Event) -> Any:
        if event.type in self.navigation:
            return {"PASS_THROUGH"}
        with reporting(self.report):
            if self.is_confirming(event):
                if self.confirm(context):
                    self._end(context)
                    return {"FINISHED"}
            elif event.type not in {"ESC", "RIGHTMOUSE", "WINDOW_DEACTIVATE"}:
                self.follow(context, event)
                return {"RUNNING_MODAL"}
        self.cancel(context)
        return {"CANCELLED"}

    def cancel(self, context: Context) -> None:
        self._end(context)
        with suppress(ReferenceError):  # A script has removed what was being dragged.
            self.take_back()

    def _end(self, context: Context) -> None:
        if self in session.state(_Drags).under_way:
            session.state(_Drags).under_way.remove(self)
        hide_keys(context)
        self.tidy()
