"""While props that remember their alignment are selected, the Align panel shows and edits that."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.settings import AlignSettings
from ...scene.align.editing import Editor
from ...scene.align.records import is_remembered, read_alignment
from .. import session
from ..action import reporting
from ..watch.updates import Update
from .keying import with_auto_keying

# So that a redraw does not read a selection of thousands.
_LOOKED_AT = 100


@dataclass
class _Drag:
    """One field, being changed again and again on the same props."""

    editor: Editor
    props: list[Object]
    first: AlignSettings  # What the panel showed before, to which Esc returns.
    last: AlignSettings | None = None


@dataclass
class _Live:
    drag: _Drag | None = None
    is_writing: bool = False
    gathered: dict[str, Any] | None = None  # Changes that wait, to be made as one.
    notice: tuple[frozenset[int], str] = (frozenset(), "")  # The props that the last edit was about, and what it said.


def _shown_prop(context: Context) -> Object | None:
    layer = context.view_layer.objects
    if context.mode != "OBJECT":
        return None
    active = [layer.active] if layer.active and layer.active.select_get() else []
    return next(filter(is_remembered, chain(active, islice(layer.selected, _LOOKED_AT))), None)


def shown_settings(context: Context) -> AlignSettings | None:
    """Those of the active prop, or else of the first selected one that remembers any."""
    with suppress(ValueError):  # A click on Align replaces a record that cannot be read.
        if (prop := _shown_prop(context)) and (alignment := read_alignment(prop)):
            return alignment.settings
    return None


def notice(context: Context) -> str:
    uids, text = session.state(_Live).notice
    return text if text and (prop := _shown_prop(context)) and prop.session_uid in uids else ""


def show_notice(props: list[Object], text: str) -> None:
    """While one of these is the prop that the panel shows."""
    session.state(_Live).notice = frozenset(obj.session_uid for obj in props), text


def edit_selected(context: Context, changes: dict[str, Any]) -> None:
    live = session.state(_Live)
    if live.gathered is not None:
        live.gathered |= changes
    elif changes and (prop := _shown_prop(context)) and (shown := shown_settings(context)):
        said: list[str] = []
        with reporting(lambda _, text: said.append(text)):
            report = with_auto_keying(context, lambda: _step(context, changes, shown))
            if report.skipped or report.limited:
                said.append(report.summary())
        show_notice([prop], ". ".join(said))


def _step(context: Context, changes: dict[str, Any], shown: AlignSettings) -> Any:
    context.evaluated_depsgraph_get()  # Any change that is pending ends the drag.
    live = session.state(_Live)
    props = [obj for obj in context.selected_objects if is_remembered(obj)]
    drag = live.drag
    live.drag = None
    live.is_writing = True
    try:
        if not (drag and drag.props == props and drag.last == shown and drag.editor.can_apply(changes)):
            drag = _Drag(Editor(props, changes), props, shown)
        is_back = drag.last and all(_is_same(value, getattr(drag.first, name)) for name, value in changes.items())
        report = drag.editor.revert() if is_back else drag.editor.apply(changes)
    finally:
        live.is_writing = False
    drag.last = shown_settings(context)
    live.drag = drag
    return report


def _is_same(a: float | None, b: float | None) -> bool:
    """As far as a field can tell."""
    return a == b or (a is not None and b is not None and np.float32(a) == np.float32(b))


@contextmanager
def gathering(context: Context, edits: bool = True) -> Iterator[None]:
    """The fields that are set in this block make one edit, or none."""
    live = session.state(_Live)
    if live.gathered is not None:
        yield
        return
    live.gathered = {}
    try:
        yield
        changes = live.gathered
    finally:
        live.gathered = None
    if edits:
        edit_selected(context, changes)


def after_update(update: Update) -> None:
    live = session.state(_Live)
    if live.drag and not live.is_writing and (update.has_objects or update.has_other_collections):
        live.drag = None


def end_drag() -> None:
    live = session.state(_Live)
    live.drag = None
    live.notice = frozenset(), ""
