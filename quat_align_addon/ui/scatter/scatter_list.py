"""The list of a scene's scatters, and which of them the sidebar edits."""

from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty
from bpy.types import Collection, Context, Object, UILayout, UIList

from ... import api
from ...scene.instances.rendering_alike import homes_of
from ...scene.reading.objects import instance_count, is_scatter
from ...scene.running_render import require_no_render
from ...scene.scatter.store.layouts import delete_scatter
from ...scene.scatter.store.record import editable
from .. import session
from ..action import Action, activate_only
from ..names import fitted
from .editing import options_or_nothing
from .face_budget import keep_within_budget
from .fields import active_scatter, terrains_of
from .scene_index import listed_rows, listed_scatters
from .status import warnings_of

# Pixels of the sidebar's width that a row's name cannot use.
_ROW_MARGIN = 160
_DIGIT = 7
_ICON = 22


@dataclass
class _LastEdited:
    by_scene: dict[int, int] = field(default_factory=dict)  # Session numbers: a scatter or a biome for each scene.


def edited_scatter(context: Context) -> Object | None:
    """The active scatter, else the one last edited, so that its terrain can be painted and its props picked."""
    if scatter := active_scatter(context):
        return scatter
    wanted = session.state(_LastEdited).by_scene.get(context.scene.session_uid)
    return next((obj for obj in listed_scatters() if obj.session_uid == wanted), None) if wanted else None


def edited_biome(context: Context) -> Collection | None:
    wanted = session.state(_LastEdited).by_scene.get(context.scene.session_uid)
    if not wanted or active_scatter(context):
        return None
    return next((row for row in listed_rows() if isinstance(row, Collection) and row.session_uid == wanted), None)


def remember(edited: Object | Collection) -> None:
    session.state(_LastEdited).by_scene[bpy.context.scene.session_uid] = edited.session_uid


def remember_active() -> None:
    layer = bpy.context.view_layer
    if layer and (active := layer.objects.active) and is_scatter(active):
        remember(active)


def unused_seed(context: Context, seed: int) -> int:
    """With the seed of another scatter, every rock would land in a tree."""
    used = {options_or_nothing(obj).get("seed") for obj in listed_scatters()}
    while seed in used:
        seed = (seed + 1) % 2**31
    return seed


def _index(group: Any) -> int:
    scatter = edited_scatter(bpy.context)
    return group.id_data.objects.values().index(scatter) if scatter else -1


def _row(group: Any) -> int:
    rows = listed_rows()
    edited = edited_scatter(bpy.context) or edited_biome(bpy.context)
    return rows.index(edited) if edited in rows else -1


def _choose(row: Object | Collection) -> None:
    context = bpy.context
    remember(row)
    if context.mode == "OBJECT" and isinstance(row, Object):
        activate_only(context, row)
    elif context.mode == "OBJECT" and active_scatter(context):
        context.view_layer.objects.active = None


def list_properties() -> dict[str, Any]:
    return {
        "scatter_index": IntProperty(
            name="Scatter",
            description="The scatter to edit, by its place among the scene's objects",
            get=_index,
            set=lambda group, index: _choose(group.id_data.objects[index]),
        ),
        "scatter_row": IntProperty(
            name="Scatter",
            description="The scatter to edit",
            options=set(),
            get=_row,
            set=lambda group, row: _choose(listed_rows()[row]),
        ),
        "only_on_terrain": BoolProperty(
            name="Only This Terrain", description="List only the scatters on the active terrain", options=set()
        ),
    }


class QUAT_ALIGN_UL_scatters(UIList):
    def draw_item(  # type: ignore[override]
        self, context: Any, layout: Any, data: Any, _: Any, icon: Any, owner: Any, name: Any, index: int
    ) -> None:
        if index >= len(rows := listed_rows()):  # The rows are as of the last update.
            return
        row = layout.row(align=True)
        item: Any = rows[index]
        scatters = _scatters_in(item)
        is_layer = any(item in _scatters_in(each) for each in rows if isinstance(each, Collection))
        if isinstance(item, Collection):
            fold = "DOWNARROW_HLT" if item.quat_align.is_open else "RIGHTARROW"  # type: ignore[attr-defined]
            row.prop(item.quat_align, "is_open", text="", icon=fold, emboss=False)  # type: ignore[attr-defined]
        elif is_layer:
            row.label(icon="BLANK1")
            row.separator()
        if has_warning := any(map(warnings_of, scatters)):
            mark = row.row()
            mark.alert = True
            mark.label(icon="ERROR")
        amount = _short(sum(map(instance_count, scatters)))
        margin = _ROW_MARGIN + _DIGIT * len(amount) + _ICON * (has_warning + (is_layer or isinstance(item, Collection)))
        shown = fitted(context, item.name, margin, (each.name for each in rows))
        # Only a field can be renamed, and it holds the whole name. A double-click's first click picks the row.
        if shown == item.name or item in (edited_scatter(context), edited_biome(context)):
            row.prop(item, "name", text="", emboss=False)
        else:
            row.label(text=shown, translate=False)
        count = row.row()
        count.alignment = "RIGHT"
        count.label(text=amount)
        row.prop(item, "hide_viewport", text="", emboss=False)
        row.prop(item, "hide_render", text="", emboss=False)

    def filter_items(self, context: Any, data: Any, name: Any) -> Any:
        active = context.active_object
        terrains = set()
        if active and context.scene.quat_align.only_on_terrain:
            terrains = set(terrains_of(active)) if is_scatter(active) else {active}
        rows: list[Any] = listed_rows()
        biomes = (row for row in rows if isinstance(row, Collection) and not self.filter_name)
        folded = {layer for biome in biomes if not biome.quat_align.is_open for layer in biome.objects}  # type: ignore[attr-defined]
        folded.discard(edited_scatter(context))

        def is_listed(row: Any) -> bool:
            is_on_terrain = not terrains or any(terrains.intersection(terrains_of(each)) for each in _scatters_in(row))
            return is_on_terrain and row not in folded and self.filter_name.casefold() in row.name.casefold()

        flags = [self.bitflag_filter_item * is_listed(row) for row in rows]
        count = len(getattr(data, name))
        return (flags + [0] * count)[:count], []


def _scatters_in(row: Object | Collection) -> list[Object]:
    return list(filter(is_scatter, row.objects)) if isinstance(row, Collection) else [row]


def _short(count: int) -> str:
    return f"{count / 1e6:.1f}M" if count >= 999_500 else f"{count / 1e3:.0f}k" if count >= 10_000 else str(count)


def draw_list(layout: UILayout, context: Any) -> None:
    row = layout.row()
    settings = context.scene.quat_align
    rows = context.window_manager, "quat_align_rows"
    row.template_list(QUAT_ALIGN_UL_scatters.__name__, "", *rows, settings, "scatter_row", rows=3)
    buttons = row.column(align=True)
    buttons.operator("quat_align.scatter", text="", icon="ADD")
    buttons.operator("quat_align.remove_scatter", text="", icon="REMOVE")
    buttons.operator("quat_align.duplicate_scatter", text="", icon="DUPLICATE")
    buttons.prop(settings, "only_on_terrain", text="", icon="FILTER")


class EditedScatterAction(Action):
    """Acts on the scatter that the sidebar shows."""

    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if edited_scatter(context) else "Pick a scatter in the list first"

    def scatter(self, context: Context) -> Object:
        return edited_scatter(context)


class QUAT_ALIGN_OT_duplicate_scatter(EditedScatterAction):
    """Copy this scatter, with another seed"""

    bl_idname = "quat_align.duplicate_scatter"
    bl_label = "Duplicate Scatter"

    def run(self, context: Context) -> None:
        require_no_render()
        original, record = editable(self.scatter(context))
        if record.is_converted:
            raise ValueError(f'"{original.name}" shows the instances of another object, so duplicate that instead')
        copy = original.copy()
        for home in homes_of(original):
            home.objects.link(copy)
        try:
            api.edit_scatter(copy, seed=unused_seed(context, record.scatter_settings.seed))
        except ValueError:
            bpy.data.objects.remove(copy)
            raise
        keep_within_budget(copy)
        activate_only(context, copy)


class QUAT_ALIGN_OT_remove_scatter(EditedScatterAction):
    """Delete this scatter, or all the layers of this biome. The terrain and props stay"""

    bl_idname = "quat_align.remove_scatter"
    bl_label = "Remove Scatter"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if edited_biome(context) else super().unavailable(context)

    def run(self, context: Context) -> None:
        require_no_render()
        biome = edited_biome(context)
        scatters = _scatters_in(biome or self.scatter(context))
        for linked in (each for each in scatters if each.library):
            raise ValueError(f'"{linked.name}" is linked from a library, so it cannot be removed here')
        for scatter in scatters:
            delete_scatter(scatter)
        if biome and not (biome.objects or biome.children):
            bpy.data.collections.remove(biome)


classes = (QUAT_ALIGN_UL_scatters, QUAT_ALIGN_OT_duplicate_scatter, QUAT_ALIGN_OT_remove_scatter)
