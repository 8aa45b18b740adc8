"""What every operator shares: reasons for being unavailable, and messages in place of tracebacks."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bpy.types import Context, Event, Object, Operator

from ..api import QuatAlignWarning

Reporter = Callable[[Any, str], object]  # Like `Operator.report`.


@contextmanager
def reporting(report: Reporter) -> Iterator[None]:
    """Pass the API's warnings and errors to the artist. An error ends the block early."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", QuatAlignWarning)
        try:
            yield
        except ValueError as error:
            report({"ERROR"}, as_sentence(error))
        except Exception as error:
            report({"ERROR"}, f"Quat Align failed: {type(error).__name__}: {error}")
    for warning in caught:
        if issubclass(warning.category, QuatAlignWarning):
            report({"WARNING"}, as_sentence(warning.message))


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

    def sidebar_settings(self, context: Context) -> Any:
        """The group whose values a click starts from, if any."""
        return None

    def prefill(self, context: Context) -> None:
        if group := self.sidebar_settings(context):
            for name in type(group).__annotations__:
                if not self.properties.is_property_set(name):
                    setattr(self.properties, name, getattr(group, name))

    def invoke(self, context: Context, event: Event) -> Any:
        self.prefill(context)
        return self.execute(context)

    def execute(self, context: Context) -> Any:
        with reporting(self.report):
            self.run(context)
            return {"FINISHED"}
        return {"CANCELLED"}
