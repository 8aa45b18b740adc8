"""The sidebar's view of an applied biome, whose fields edit all its layers."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Collection, Context, PropertyGroup

from ... import api
from ...core.option import Option
from ...core.settings import BiomeSettings
from ...scene.biomes.directing import layers_of
from ...scene.reading.objects import instance_count, is_deleted
from ...scene.report import counted
from ...scene.scatter.store.biomes import BIOME_LISTS, read_direction
from ..forms import fields, section, split
from ..names import fitted
from ..panels import Sidebar
from ..properties import make_property, with_properties
from ..scatter.editing import editing
from ..scatter.face_budget import share_budget
from ..scatter.links import TOOLTIPS, named
from ..scatter.member_lists import draw_members
from ..scatter.next_step import draw_next_step
from ..scatter.scatter_list import edited_biome
from ..scatter.status import warnings_of


def _edit(biome: Collection, **options: Any) -> None:
    if layers := layers_of(biome):
        with editing(layers[0], within_budget=False):
            if "centre" in options:
                options["centre"] = next(iter(named(options["centre"])), None)
            api.edit_biome(biome, **options)
            share_budget(layers)


def _field(name: str, option: Option) -> Any:
    return make_property(
        f"biome_{name}",  # Its Density is a factor, which needs fewer digits than a scatter's.
        option,
        options=set(),
        get=lambda group: getattr(read_direction(group.id_data).settings, name),
        set=lambda group, value: _edit(group.id_data, **{name: option.meant(value)}),
    )


def _centre_name(group: PropertyGroup) -> str:
    centre = read_direction(group.id_data).centre
    return "" if is_deleted(centre) else centre.name


@with_properties(
    **{name: _field(name, option) for name, option in BiomeSettings.options().items()},
    centre=StringProperty(
        name="Centre",
        description=TOOLTIPS["centre"],
        options=set(),
        get=_centre_name,
        set=lambda group, name: _edit(group.id_data, centre=name),
        search=lambda group, context, text: bpy.context.scene.objects.keys(),
    ),
    is_open=BoolProperty(name="Layers", description="List this biome's layers", options=set()),
)
class QUAT_ALIGN_PG_biome(PropertyGroup):
    """`Collection.quat_align`: the settings of a biome."""


class QUAT_ALIGN_PT_edit_biome(Sidebar):
    bl_label = ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(edited_biome(context))

    def draw_header(self, context: Context) -> None:
        name = getattr(edited_biome(context), "name", "")
        self.layout.label(text=f"Edit {fitted(context, name, 150)}", translate=False)

    def draw_header_preset(self, context: Context) -> None:
        """A biome has no presets."""

    def draw(self, context: Context) -> None:
        biome: Any = edited_biome(context)
        if not biome:
            return
        layers = layers_of(biome)
        status = self.layout.row(align=True)
        if troubled := list(filter(warnings_of, layers)):
            status.alert = True
            status.label(icon="ERROR")
            status.popover("QUAT_ALIGN_PT_scatter_warnings", text=f"Warnings on {counted(len(troubled), 'layer')}")
        else:
            total = counted(sum(map(instance_count, layers)), "instance")
            status.label(text=f"{total}, {counted(len(layers), 'layer')}", icon="OUTLINER_COLLECTION")
        fields(split(self.layout.column()), biome.quat_align, "density", "scale", "seed")
        draw_next_step(self.layout, biome)
        direction = read_direction(biome)
        for role in BIOME_LISTS:
            draw_members(self.layout, role, getattr(direction, role))
            if role == "avoid" and direction.avoid:
                split(self.layout.column()).prop(biome.quat_align, "avoid_distance", text="Distance")
        if body := section(self.layout, "biome_more", "Camera and Planet"):
            fields(body, biome.quat_align, "active_camera", "centre")


classes = (QUAT_ALIGN_PG_biome, QUAT_ALIGN_PT_edit_biome)
