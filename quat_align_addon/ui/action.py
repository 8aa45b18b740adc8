"""What every operator shares: reasons for being unavailable, and messages in place of tracebacks."""

import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from bpy.types import Context, Event, Object, Operator, PropertyGroup

from ..api import QuatAlignWarning
from . import session

Reporter = Callable[[Any, str], object]  # Like `Operator.report`.


@dataclass
class _LastClicks:
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # Each operator's, at its last click.


@contextmanager
def reporting(report: Reporter) -> Iterator[None]:
    """Pass the API's warnings and errors to the artist, and all others to the console. An error ends the block."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", QuatAlignWarning)
        try:
            yield
        except ValueError as error:
            report({"ERROR"}, as_sentence(error))
        except Exception as error:
            traceback.print_exception(error)
            report({"ERROR"}, f"Quat Align failed unexpectedly ({type(error).__name__}). The console has the details")
    for warning in caught:
        if issubclass(warning.category, QuatAlignWarning):
            report({"WARNING"}, as_sentence(warning.message))
        else:
            warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)


def as_sentence(message: object) -> str:
    text = str(message)
    return text[:1].upper() + text[1:]


def select_only(context: Context, objects: Sequence[Object]) -> None:
    for obj in context.selected_objects:
        obj.select_set(False)
    context.view_layer.update()
    for obj in objects:
        obj.select_set(True)
    if objects and objects[0].select_get():
        context.view_layer.objects.active = objects[0]


def activate_only(context: Context, scatter: Object) -> None:
    """Active, so that the sidebar and the tools edit it, but not selected: the outline would turn it solid orange."""
    select_only(context, [])
    context.view_layer.objects.active = scatter if scatter.name in context.view_layer.objects else None


class Action(Operator):
    """An operator for Object Mode. Subclasses give `unavailable` and `run`."""

    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if context.selected_objects else "Select the props first"

    @classmethod
    def why_not(cls, context: Context) -> str | None:
        return cls.unavailable(context) if context.mode == "OBJECT" else "Switch to Object Mode first"

    @classmethod
    def poll(cls, context: Context) -> bool:
        if reason := cls.why_not(context):
            cls.poll_message_set(reason)
        return not reason

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def sidebar_settings(self, context: Context) -> PropertyGroup | None:
        """The group whose values a click starts from, if any."""
        return None

    def prefill(self, context: Context) -> None:
        for name in self._shared_with_sidebar(context):
            if not self.properties.is_property_set(name):
                setattr(self.properties, name, getattr(self.sidebar_settings(context), name))

    def after_click(self, context: Context) -> None:
        """Put what the first run worked out into the redo panel."""

    def invoke(self, context: Context, event: Event) -> Any:
        self.prefill(context)
        if (outcome := self.execute(context)) == {"FINISHED"}:
            self.after_click(context)
            session.state(_LastClicks).settings[self.bl_idname] = self._shared_with_sidebar(context)
        return outcome

    def execute(self, context: Context) -> Any:
        with reporting(self.report):
            self.run(context)
            if self.options.is_repeat:
                self._carry_over(context)
            return {"FINISHED"}
        return {"CANCELLED"}

    def _shared_with_sidebar(self, context: Context) -> dict[str, Any]:
        group = self.sidebar_settings(context)
        names = [name for name in type(group).__annotations__ if hasattr(self.properties, name)] if group else []
        values = {name: getattr(self.properties, name) for name in names}
        return {name: each if isinstance(each, str | int | float) else tuple(each) for name, each in values.items()}

    def _carry_over(self, context: Context) -> None:
        """What is changed in the redo panel holds for the next click."""
        for name, value in self._shared_with_sidebar(context).items():
            if value != session.state(_LastClicks).settings.get(self.bl_idname, {}).get(name, value):
                self.carry_over(context, name, value)

    def carry_over(self, context: Context, name: str, value: Any) -> None:
        setattr(self.sidebar_settings(context), name, value)
