"""The sidebar's lists of what Check found: the sure faults, and apart from them the doubts.

The scene holds it, so that undo takes it back along with the props. It knows them by their session numbers, which
outlast renaming and undo, keep nothing from being deleted, and mean nothing once another file is opened.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import bpy
import numpy as np
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup, UILayout, UIList

from ...api import Finding
from ...core.seating.islands import Verdict
from ...core.vectors import Bools, Ints
from ...scene.reading.arrays import read
from ...scene.reading.objects import Hierarchy
from ...scene.report import counted
from ...scene.supports.checking import listed
from .. import session
from ..action import select_only
from ..names import fitted
from ..properties import sidebar, with_properties
from ..watch.updates import Update

_WORDS = {
    Verdict.FLOATING: "Floats",
    Verdict.BURIED: "Buried",
    Verdict.NO_GROUND: "No ground",
    Verdict.CLIPPING: "Clips",
    Verdict.UNSTABLE: "Air under",
}
_ZOOM_OUT = 2.5  # From a tight frame, to show what is under the prop.


@dataclass
class _Session:
    key: str = ""  # Marks the lists that were made since the file was opened.
    props: dict[int, Object] = field(default_factory=dict)  # The listed ones that remain, so that no redraw searches,
    scene: int = 0  # and the session number of their scene.


@with_properties(
    uid=IntProperty(),
    others=StringProperty(),  # The session numbers of the rest of its island, with spaces between them.
    verdict=StringProperty(),
    gap=FloatProperty(),
    is_sure=BoolProperty(),
)
class QUAT_ALIGN_PG_fault(PropertyGroup):
    """One row: an island that is at fault, or a prop that is in doubt."""


def list_faults(context: Context, findings: Mapping[Object, Finding]) -> None:
    check = sidebar(context).check
    current = session.state(_Session)
    check.session = current.key = current.key or uuid4().hex
    check.faults.clear()
    for obj, finding in listed(findings).items():
        fault = check.faults.add()
        fault.uid = obj.session_uid
        fault.others = " ".join(str(each.session_uid) for each in finding.island[1:])
        fault.verdict = finding.verdict
        fault.gap = finding.gap if math.isfinite(finding.gap) else 0
        fault.is_sure = finding.is_sure
    note_props()


def listed_props(context: Context) -> list[Object]:
    """The main prop of each row."""
    return list(_search(context).values())


def listed_islands(context: Context) -> list[list[Object]]:
    """For each row, those of its props that still exist."""
    faults = sidebar(context).check.faults if _has_list(context) else ()
    by_uid = {obj.session_uid: obj for obj in context.scene.objects} if faults else {}
    uids = ((fault.uid, *map(int, fault.others.split())) for fault in faults)
    return [[by_uid[uid] for uid in island if uid in by_uid] for island in uids]


def are_picked_doubts(context: Context, props: Collection[Object]) -> bool:
    """Whether the artist has picked rows that are in doubt, and nothing else."""
    rows = zip(sidebar(context).check.faults, listed_islands(context), strict=False)
    doubts = {obj for fault, island in rows if not fault.is_sure for obj in island}
    return bool(context.selected_objects) and doubts.issuperset(Hierarchy().roots(list(props)))


def _search(context: Context) -> dict[int, Object]:
    """By each row's number. If its main prop has been deleted, the next one stands for the island."""
    rows = zip(sidebar(context).check.faults, listed_islands(context), strict=False)
    return {fault.uid: island[0] for fault, island in rows if island}


def _drawn_props(context: Context) -> dict[int, Object]:
    """For drawing, which comes after the handlers have heard of every change."""
    current = session.state(_Session)
    return current.props if current.scene == context.scene.session_uid else _search(context)


def note_props() -> None:
    current = session.state(_Session)
    current.props = _search(bpy.context)
    current.scene = bpy.context.scene.session_uid


def after_update(update: Update) -> None:
    if update.may_have_other_objects:
        note_props()


def _describe(context: Context, verdict: Verdict, gap: float) -> str:
    if verdict == Verdict.UNSTABLE or not 0 < abs(gap) < math.inf:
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
    island = [obj for obj in listed_islands(context)[row] if obj.visible_get()]
    # An Empty is framed by its parts.
    hierarchy = Hierarchy()
    select_only(
        context, [*island, *(part for obj in island for part in hierarchy.descendants(obj) if part.visible_get())]
    )
    if context.area and context.area.type == "VIEW_3D":
        with context.temp_override(region=next(each for each in context.area.regions if each.type == "WINDOW")):
            bpy.ops.view3d.view_selected()
            bpy.context.region_data.view_distance *= _ZOOM_OUT
    select_only(context, island)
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
    """It is drawn twice, and its `list_id` says for which rows."""

    def draw_item(self, context: Any, layout: Any, data: Any, item: Any, icon: Any, owner: Any, name: Any) -> None:  # type: ignore[override]
        if prop := _drawn_props(context).get(item.uid):
            row = layout.row(align=True)
            row.active = prop.visible_get()
            others = f" +{len(item.others.split())}" if item.others else ""
            row.label(text=fitted(context, prop.name, margin=190 + 7 * len(others)) + others, translate=False)
            verdict = row.row()
            verdict.alignment = "RIGHT"
            verdict.label(text=_describe(context, item.verdict, item.gap))
            row.operator("quat_align.mark_intended", text="", icon="PINNED", emboss=False).row = prop.session_uid

    def draw_filter(self, context: Any, layout: Any) -> None:
        layout.prop(self, "filter_name", text="", icon="VIEWZOOM")

    def filter_items(self, context: Any, data: Any, name: Any) -> Any:
        is_shown = _still_exist(context)
        if wanted := self.filter_name.casefold():
            named = [uid for uid, obj in _drawn_props(context).items() if wanted in obj.name.casefold()]
            is_shown = np.isin(_listed_uids(context), named)
        return ((is_shown & (_are_sure(context) == (self.list_id == "sure"))) * self.bitflag_filter_item).tolist(), []


def _are_sure(context: Context) -> Bools:
    return read(sidebar(context).check.faults, "is_sure", dtype=bool)


def draw_faults(layout: UILayout, context: Context) -> None:
    if not _has_list(context):
        return
    exists = _still_exist(context)
    is_sure = _are_sure(context)
    column = layout.column()
    column.enabled = context.mode == "OBJECT"
    if faults := int((exists & is_sure).sum()):
        column.label(text=counted(faults, "fault"), icon="ERROR")
        _draw_rows(column, context, "sure", faults)
    else:
        column.label(text="No faults found", icon="CHECKMARK")
    if doubts := int((exists & ~is_sure).sum()):
        column.label(text=f"{counted(doubts, 'doubt')}. Pick one to fix it", icon="QUESTION")
        _draw_rows(column, context, "doubts", doubts)


def _draw_rows(layout: UILayout, context: Context, which: str, count: int) -> None:
    check = sidebar(context).check
    layout.template_list(
        QUAT_ALIGN_UL_faults.__name__, which, check, "faults", check, "fault_index", rows=min(count, 4), maxrows=4
    )


classes = (QUAT_ALIGN_PG_fault, QUAT_ALIGN_UL_faults)
