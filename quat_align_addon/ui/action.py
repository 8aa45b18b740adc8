"""What every operator shares: reasons for being unavailable, and messages in place of tracebacks."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from bpy.types import Context, Operator

from ..api import QuatAlignWarning

Tell = Callable[[set[str], str], None]


@contextmanager
def telling(tell: Tell) -> Iterator[None]:
    """Pass the API's warnings and errors to the artist. An error ends the block early."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", QuatAlignWarning)
        try:
            yield
        except ValueError as error:
            tell({"ERROR"}, as_sentence(error))
        except Exception as error:
            tell({"ERROR"}, f"Quat Align failed: {type(error).__name__}: {error}")
    for warning in caught:
        if warning.category is QuatAlignWarning:
            tell({"WARNING"}, as_sentence(warning.message))


def as_sentence(message: object) -> str:
    text = str(message)
    return text[:1].upper() + text[1:]


class Action(Operator):
    """An operator for Object Mode. Subclasses give `unavailable` and `run`."""

    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if context.selected_objects else "Select the props first"

    @classmethod
    def poll(cls, context: Context) -> bool:
        reason = cls.unavailable(context) if context.mode == "OBJECT" else "Switch to Object Mode first"
        if reason:
            cls.poll_message_set(reason)
        return not reason

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> Any:
        with telling(self.report):
            self.run(context)
            return {"FINISHED"}
        return {"CANCELLED"}
