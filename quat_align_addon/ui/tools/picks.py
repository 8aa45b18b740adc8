"""The instances that are picked. They stay so while Edit Instances is the active tool."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.geometry.silhouette import Silhouette
from ...core.vectors import Ints
from ...scene.reading.objects import is_scatter
from ...scene.scatter.inputs import read_spec
from ...scene.scatter.picking import Picked, prop_shapes
from ...scene.scatter.store.props import faces_each, prop_radii
from ...scene.scatter.store.record import Record, read_record
from .. import session
from ..viewports import redraw_viewports
from ..watch.timer import is_waiting, run_soon
from .drag import KeyHints, hide_keys, show_keys

TOOL = "quat_align.edit_tool"
KEYS: KeyHints = (
    ("MOUSE_LMB", "Pick"),
    ("EVENT_SHIFT", "Add"),
    ("MOUSE_LMB_DRAG", "Move"),
    ("EVENT_R", "Spin"),
    ("EVENT_S", "Scale"),
    ("EVENT_P", "Next Prop"),
    ("EVENT_X", "Remove"),
)
_WATCH_INTERVAL = 0.25


@dataclass
class _Picks:
    """Scatters go by their session numbers, which outlast undo."""

    picked: list[tuple[int, int]] = field(default_factory=list)  # A scatter and an id. The last one leads a drag.
    silhouettes: dict[int, tuple[object, list[Silhouette]]] = field(default_factory=dict)  # With their `_look`.


def picked(context: Context) -> list[Picked]:
    """Those in scatters that are still shown. An instance that was removed stays listed, for undo to bring back."""
    if not (pairs := session.state(_Picks).picked):
        return []
    scatters = {obj.session_uid: obj for obj in context.view_layer.objects if obj and is_scatter(obj)}
    return [Picked(scatters[uid], each) for uid, each in pairs if uid in scatters and scatters[uid].visible_get()]


def picked_ids(context: Context) -> dict[Object, Ints]:
    ids: dict[Object, list[int]] = {}
    for scatter, each in picked(context):
        ids.setdefault(scatter, []).append(each)
    return {scatter: np.array(each, dtype=np.int32) for scatter, each in ids.items()}


def set_picked(context: Context, instances: list[Picked]) -> None:
    state = session.state(_Picks)
    state.picked = [(scatter.session_uid, each) for scatter, each in instances]
    state.silhouettes = {uid: state.silhouettes[uid] for uid, _ in state.picked if uid in state.silhouettes}
    _measure_props(context)
    show_tool_keys(context)
    if instances:
        run_soon(_watch, _WATCH_INTERVAL)
    redraw_viewports()


def show_tool_keys(context: Context) -> None:
    if session.state(_Picks).picked and context.workspace:
        show_keys(context, KEYS)
    else:
        hide_keys(context)


def silhouettes_of(scatter: Object, record: Record) -> list[Silhouette]:
    """One for each prop, or none until they have been measured."""
    look, silhouettes = session.state(_Picks).silhouettes.get(scatter.session_uid, (None, []))
    return silhouettes if look == _look(scatter, record) else []


def _look(scatter: Object, record: Record) -> object:
    """It changes when the props are shown in another shape."""
    settings = record.scatter_settings
    props = [prop and prop.session_uid for prop in record.sources]
    return (
        props,
        prop_radii(scatter).tolist(),
        faces_each(scatter),
        settings.proxy,
        settings.up_axis,
        settings.contact,
        record.row,
    )


def _measure_props(context: Context) -> None:
    measured = session.state(_Picks).silhouettes
    for scatter in picked_ids(context):
        with suppress(ValueError):  # The sidebar says what is wrong with it.
            look = _look(scatter, record := read_record(scatter))
            if measured.get(scatter.session_uid, (None,))[0] != look:
                measured[scatter.session_uid] = look, []
                shapes = prop_shapes(read_spec(record, scatter).prop_set, record.scatter_settings)
                measured[scatter.session_uid] = look, [shape.silhouette() for shape in shapes]
                redraw_viewports()


def is_tool_active(workspace: Any) -> bool:
    return getattr(workspace.tools.from_space_view3d_mode("OBJECT"), "idname", "") == TOOL


def _watch() -> float | None:
    """A timer, since Blender does not say when a tool is put down."""
    context = bpy.context
    is_held = context.mode == "OBJECT" and any(
        is_tool_active(each.workspace) for each in context.window_manager.windows
    )
    if not (is_held and session.state(_Picks).picked):
        set_picked(context, [])
        return None
    _measure_props(context)
    return _WATCH_INTERVAL


def register() -> None:
    """The timer starts at the first pick."""


def unregister() -> None:
    if is_waiting(_watch):
        hide_keys(bpy.context)
