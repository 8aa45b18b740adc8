"""The sidebar's list of the props that Check found misplaced.

The scene holds it, so that undo takes it back along with the props. It knows them by their session numbers, which
outlast renaming and undo, keep nothing from being deleted, and mean nothing once another file is opened.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import bpy
import numpy as np
from bpy.app import handlers
from bpy.props import CollectionProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Depsgraph, Object, PropertyGroup, Scene, UILayout, UIList

from ...api import Finding
from ...core.vectors import Bools, Ints
from ...scene.reading.arrays import read
from ...scene.reading.objects import Hierarchy
from ...scene.report import counted
from ...scene.supports.checking import BURIED, FLOATING, NO_GROUND, UNSTABLE, misplaced
from .. import session
from ..action import select_only
from ..names import fitted
from ..properties import sidebar, with_properties
from ..watching import Watcher, may_have_other_objects

_WORDS = {FLOATING: "Floats", BURIED: "Buried", NO_GROUND: "No ground", UNSTABLE: "Would tip"}
_ZOOM_OUT = 2.5  # From a tight frame, to show what is under the prop.


@dataclass
class _Session:
    key: str = ""  # Marks the lists that were made since the file was opened.
    props: dict[int, Object] = field(default_factory=dict)  # The listed ones that remain, so that no redraw searches,
    scene: int = 0  # and the session number of their scene.


@with_properties(uid=IntProperty(), verdict=StringProperty(), gap=FloatProperty())
class QUAT_ALIGN_PG_fault(PropertyGroup):
    """One misplaced prop."""


def list_faults(context: Context, findings: Mapping[Object, Finding]) -> None:
    check, current = sidebar(context).check, session.state(_Session)
    check.session = current.key = current.key or uuid4().hex
    check.faults.clear()
    for obj in Hierarchy().roots(misplaced(findings)):
        fault = check.faults.add()
        fault.uid, fault.verdict = obj.session_uid, findings[obj].verdict
        fault.gap = findings[obj].gap if math.isfinite(findings[obj].gap) else 0
    _note_props()


def listed_props(context: Context) -> list[Object]:
    if not (_has_list(context) and (faults := sidebar(context).check.faults)):
        return []
    by_uid = {obj.session_uid: obj for obj in context.scene.objects}
    return [by_uid[fault.uid] for fault in faults if fault.uid in by_uid]


def _search(context: Context) -> dict[int, Object]:
    return {obj.session_uid: obj for obj in listed_props(context)}


def _drawn_props(context: Context) -> dict[int, Object]:
    """For drawing, which comes after the handlers have heard of every change."""
    current = session.state(_Session)
    return current.props if current.scene == context.scene.session_uid else _search(context)


@handlers.persistent
def _note_props(*_: object) -> None:
    current = session.state(_Session)
    current.props, current.scene = _search(bpy.context), bpy.context.scene.session_uid


@handlers.persistent
def _after_update(_: Scene, depsgraph: Depsgraph) -> None:
    if depsgraph.mode == "VIEWPORT" and may_have_other_objects(depsgraph):
        _note_props()


def _describe(context: Context, verdict: str, gap: float) -> str:
    if verdict not in {FLOATING, BURIED} or not 0 < abs(gap) < math.inf:
        return _WORDS[verdict]
    units = context.scene.unit_settings
    if units.system == "NONE":
        return f"{_WORDS[verdict]} {abs(gap):.3g}"
    length = bpy.utils.units.to_string(units.system, "LENGTH", abs(gap) * units.scale_length, precision=2)
    return f"{_WORDS[verdict]} {length}"


def _has_list(context: Context) -> bool:
    return sidebar(context).check.session == session.state(_Session).key != ""


def _listed_uids(context: Context) -> Ints:
    return read(sidebar(context).check.faults, "uid", dtype=np.intc)


def _still_exist(context: Context) -> Bools:
    return np.isin(_listed_uids(context), list(_drawn_props(context)))


def _active_row(check: Any) -> int:
    active = bpy.context.view_layer.objects.active
    rows = np.flatnonzero(_listed_uids(bpy.context) == (active.session_uid if active else 0))
    return int(rows[0]) if len(rows) else -1


def _show(check: Any, row: int) -> None:
    context = bpy.context
    prop = _search(context).get(check.faults[row].uid) if 0 <= row < len(check.faults) else None
    if not (prop and prop.visible_get() and context.mode == "OBJECT"):
        return
    active = context.view_layer.objects.active
    # An Empty is framed by its parts.
    select_only(context, [prop, *(part for part in prop.children_recursive if part.visible_get())])
    if context.area and context.area.type == "VIEW_3D":
        with context.temp_override(region=next(each for each in context.area.regions if each.type == "WINDOW")):
            bpy.ops.view3d.view_selected()
            bpy.context.region_data.view_distance *= _ZOOM_OUT
    select_only(context, [prop])
    if check.surface_mode == "ACTIVE":  # Fix will look for the same surface there.
        context.view_layer.objects.active = active


def fault_properties() -> dict[str, Any]:
    return {
        "faults": CollectionProperty(type=QUAT_ALIGN_PG_fault),
        "fault_index": IntProperty(
            name="Misplaced Prop", description="Click to select and frame it", get=_active_row, set=_show, options=set()
        ),
        "session": StringProperty(options={"HIDDEN"}),
    }


class QUAT_ALIGN_UL_faults(UIList):
    def draw_item(self, context: Any, layout: Any, data: Any, item: Any, icon: Any, owner: Any, name: Any) -> None:  # type: ignore[override]
        if prop := _drawn_props(context).get(item.uid):
            row = layout.row()
            row.active = prop.visible_get()
            row.label(text=fitted(context, prop.name, margin=170), translate=False)
            verdict = row.row()
            verdict.alignment = "RIGHT"
            verdict.label(text=_describe(context, item.verdict, item.gap))

    def draw_filter(self, context: Any, layout: Any) -> None:
        layout.prop(self, "filter_name", text="", icon="VIEWZOOM")

    def filter_items(self, context: Any, data: Any, name: Any) -> Any:
        is_shown = _still_exist(context)
        if wanted := self.filter_name.casefold():
            named = [uid for uid, obj in _drawn_props(context).items() if wanted in obj.name.casefold()]
            is_shown = np.isin(_listed_uids(context), named)
        return (is_shown * self.bitflag_filter_item).tolist(), []


def draw_faults(layout: UILayout, context: Context) -> None:
    if not _has_list(context):
        return
    if not (count := int(_still_exist(context).sum())):
        layout.label(text="No faults found", icon="CHECKMARK")
        return
    check, column = sidebar(context).check, layout.column()
    column.enabled = context.mode == "OBJECT"
    column.label(text=counted(count, "misplaced prop"), icon="ERROR")
    column.template_list(QUAT_ALIGN_UL_faults.__name__, "", check, "faults", check, "fault_index", rows=min(count, 5))


classes = (QUAT_ALIGN_PG_fault, QUAT_ALIGN_UL_faults)

_watcher = Watcher(_after_update, _note_props, _note_props, _note_props)
register, unregister = _watcher.start, _watcher.stop
