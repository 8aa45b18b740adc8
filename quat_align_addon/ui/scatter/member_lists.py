"""The lists of a scatter's props, posts, terrains, obstacles, regions and neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty
from bpy.types import Context, Event, UILayout

from ... import api
from ...scene.biomes.directing import layers_of
from ...scene.reading.objects import is_deleted, is_scatter, objects_in
from ...scene.scatter.store.biomes import read_direction
from .. import session
from ..names import fitted
from ..properties import with_properties
from .editing import options_or_nothing
from .face_budget import keep_within_budget, share_budget
from .fields import MAX_WEIGHTS, terrains_of
from .scatter_list import EditedScatterAction, edited_biome, edited_scatter

_TITLES = {
    "props": "Props",
    "surface": "Terrain",
    "avoid": "Avoid",
    "inside": "Inside",
    "outside": "Outside",
    "near": "Near",
    "posts": "Posts",
    "materials": "Materials",
}
_ICONS = {"OBJECT": "OBJECT_DATA", "COLLECTION": "OUTLINER_COLLECTION", "MATERIAL": "MATERIAL"}
_SOURCES = {"props", "posts"}  # These are still shown once they have left the scene.
_ROLE = EnumProperty(name="List", items=[(role, title, "") for role, title in _TITLES.items()], options={"HIDDEN"})

_EnumItem = tuple[str, str, str, str, int]


@dataclass
class _Offered:
    """Keeps the search popup's strings alive, since Blender holds no reference to those of a dynamic enum."""

    items: list[_EnumItem] = field(default_factory=list)


def draw_members(layout: UILayout, role: str, members: Sequence[Any], shares_of: Any = None) -> None:
    """`shares_of` is a scatter whose props these are."""
    box = layout.box().column(align=True)
    box.use_property_split = False
    header = box.row(align=True)
    header.label(text=_TITLES[role])
    if role != "materials":
        header.operator("quat_align.add_selected", text="", icon="RESTRICT_SELECT_OFF", emboss=False).role = role
    header.operator("quat_align.add_member", text="", icon="ADD", emboss=False).role = role
    weights = (shares_of and options_or_nothing(shares_of).get("weights")) or [1.0] * len(members)
    for index, member in enumerate(members):
        is_gone = member is None or (role not in _SOURCES and is_deleted(member))
        row = box.row(align=True)
        row.alert = is_gone
        icon: Any = "ERROR" if is_gone else _ICONS[member.id_type]
        row.label(
            text="Deleted" if is_gone else fitted(bpy.context, member.name, margin=125), icon=icon, translate=False
        )
        remove = row.operator("quat_align.remove_member", text="", icon="X", emboss=False)
        remove.role = role
        remove.index = index
        if shares_of and len(members) > 1 and index < MAX_WEIGHTS:
            box.prop(shares_of.quat_align, "weights", index=index, text=f"Share {weights[index] / sum(weights):.0%}")


class MemberAction(EditedScatterAction):
    """Edits a list of the scatter or the biome that the sidebar shows."""

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if edited_biome(context) else super().unavailable(context)

    def members(self, context: Context) -> list[Any]:
        biome = edited_biome(context)
        options = read_direction(biome).options() if biome else api.scatter_options(self.scatter(context))
        if self.properties.role not in options:
            raise ValueError(f"what is being edited has no list of {_TITLES[self.properties.role]}")
        return list(options[self.properties.role])

    def set_members(self, context: Context, members: list[Any]) -> None:
        scatter = self.scatter(context)
        role = self.properties.role
        kept = [each for each in dict.fromkeys(members) if (each if role in _SOURCES else not is_deleted(each))]
        changes = {role: kept}
        if biome := edited_biome(context):
            api.edit_biome(biome, **changes)
            share_budget(layers_of(biome))
            return
        if not kept and role in {"props", "surface"}:
            raise ValueError(f"a scatter needs its {_TITLES[role].lower()}, so add another first")
        if role == "posts":  # A prop that is made a post stops being a panel.
            props = api.scatter_options(scatter)["props"]
            if panels := [each for each in props if each not in objects_in(kept)]:
                changes |= {"props": panels} if panels != props else {}
        api.edit_scatter(scatter, **changes)
        keep_within_budget(scatter)


def _choices(operator: Any, context: Context | None) -> list[_EnumItem]:
    objects = sorted(bpy.context.scene.objects, key=lambda obj: obj.name)
    objects = [obj for obj in objects if not (operator.role in _SOURCES and is_scatter(obj))]
    found = [("COLLECTION", each.name, "OUTLINER_COLLECTION") for each in bpy.data.collections]
    found += [("OBJECT", obj.name, "OBJECT_DATA") for obj in objects if obj.type not in {"CAMERA", "LIGHT"}]
    if operator.role == "materials":
        scatter = edited_scatter(bpy.context)
        slots = (slot for obj in (terrains_of(scatter) if scatter else ()) for slot in obj.material_slots)
        found = [("MATERIAL", name, "MATERIAL") for name in dict.fromkeys(slot.name for slot in slots if slot.material)]
    offered = session.state(_Offered)
    offered.items = [(f"{kind}/{name}", name, "", icon, number) for number, (kind, name, icon) in enumerate(found)]
    return offered.items


@with_properties(role=_ROLE, member=EnumProperty(name="Member", items=_choices))
class QUAT_ALIGN_OT_add_member(MemberAction):
    """Add to this list"""

    bl_idname = "quat_align.add_member"
    bl_label = "Add"
    bl_property = "member"

    def invoke(self, context: Context, event: Event) -> Any:
        context.window_manager.invoke_search_popup(self)
        return {"INTERFACE"}

    def run(self, context: Context) -> None:
        kind, _, name = self.properties.member.partition("/")
        member = getattr(bpy.data, f"{kind.lower()}s")[name]
        self.set_members(context, [*self.members(context), member])


@with_properties(role=_ROLE)
class QUAT_ALIGN_OT_add_selected(MemberAction):
    """Add the selected objects to this list"""

    bl_idname = "quat_align.add_selected"
    bl_label = "Add Selected"

    def run(self, context: Context) -> None:
        if not (others := sorted(set(context.selected_objects) - {self.scatter(context)}, key=lambda obj: obj.name)):
            raise ValueError("select the objects to add first")
        self.set_members(context, [*self.members(context), *others])


@with_properties(role=_ROLE, index=IntProperty(min=0, options={"HIDDEN"}))
class QUAT_ALIGN_OT_remove_member(MemberAction):
    """Take this off the list"""

    bl_idname = "quat_align.remove_member"
    bl_label = "Remove"

    def run(self, context: Context) -> None:
        members = self.members(context)
        if self.properties.index >= len(members):
            raise ValueError(f"the list has no item {self.properties.index}")
        del members[self.properties.index]
        self.set_members(context, members)


classes = (QUAT_ALIGN_OT_add_member, QUAT_ALIGN_OT_add_selected, QUAT_ALIGN_OT_remove_member)
