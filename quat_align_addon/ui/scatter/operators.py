"""Scatter, Reseat, Make Real, and giving a scatter other objects."""

import re
from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty
from bpy.types import Context, Object, PropertyGroup

from ... import api
from ...core.progress import steps
from ...core.settings import ScatterSettings
from ...scene.biomes.directing import layers_of
from ...scene.reading.images import find_image
from ...scene.reading.objects import instance_count, is_scatter
from ...scene.report import counted
from ...scene.scatter.dependents import in_one_pass
from ...scene.scatter.freshness import in_dependency_order, scatters_on
from ...scene.scatter.placed_props import prop_roots
from ...scene.scatter.store.record import OPTIONAL_LISTS, POINTERS
from ..action import Action, activate_only, select_only
from ..forms import fields, section
from ..properties import sidebar, values_of, with_options, with_properties
from .editing import options_or_nothing
from .face_budget import keep_within_budget
from .fields import active_scatter, terrains_of
from .form import ScatterForm
from .links import link_properties, named, text_property
from .scatter_list import unused_seed
from .terrain_facts import meant_heights, shown_heights

_TRAILING_NUMBER = re.compile(r"[\s._-]*\d+$")


def others_selected(context: Context) -> list[Object]:
    return sorted((obj for obj in context.selected_objects if obj != context.active_object), key=lambda obj: obj.name)


def has_others_selected(context: Context) -> bool:
    return bool(context.active_object) and any(obj != context.active_object for obj in context.selected_objects)


class NewScatterAction(Action):
    """Makes a scatter of the selected objects on the active one, and makes it active."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        # Blender offers to redo an operator only while its poll holds, and asks before it undoes the selection.
        return (context.mode == "OBJECT" and bool(active_scatter(context))) or super().poll(context)

    def execute(self, context: Context) -> Any:
        if reason := self.why_not(context):
            self.report({"ERROR"}, reason)
            return {"CANCELLED"}
        return super().execute(context)

    def hand_over(self, context: Context, scatter: Object) -> None:
        """A script finds it in the selection, as after any of Blender's operators that add an object."""
        activate_only(context, scatter)
        if not (self.options.is_invoke or self.options.is_repeat):
            select_only(context, [scatter])


def _amount_and_height(given: Any, options: dict[str, Any], terrain: Object) -> dict[str, Any]:
    """The panel shows a number even where the API takes None."""
    count = given.count if given.exact_count else options["count"]
    heights = meant_heights(given.height, [terrain])
    return {
        "count": None if options["density"] else count,
        "height": ScatterSettings.options()["height"].meant(heights),
    }


def _named_and_listed(given: Any) -> dict[str, Any]:
    """An operator can hold objects and lists only as text."""
    is_one_material = given.materials in bpy.data.materials
    materials = [given.materials] if is_one_material else given.materials.split(",")
    options = {"weights": _numbers("weights", given.weights), "name": given.name}
    for role in OPTIONAL_LISTS:
        options[role] = named(getattr(given, role))
    options["image"] = find_image(given.image) if given.image else None
    for role in ("camera", "centre"):
        options[role] = next(iter(named(getattr(given, role))), None)
    options["materials"] = [name.strip() for name in materials if name.strip()]
    options["lod_distances"] = _numbers("lod_distances", given.lod_distances) or ()
    return options


def name_for(props: list[Object], kind: str) -> str:
    """Such as "Pine Scatter", or "Pine & Birch Scatter"."""
    names = [obj.name for obj in prop_roots(list(props))]
    stems = list(dict.fromkeys(_TRAILING_NUMBER.sub("", name) or name for name in names))
    subject = " & ".join(stems) if len(stems) < 3 else f"{stems[0]} +{len(stems) - 1}"
    return f"{subject} {kind}".strip()


@with_options(ScatterSettings)
@with_properties(
    weights=text_property("Weights", "How often each prop is picked, in name order, such as 3 1"),
    **link_properties(*OPTIONAL_LISTS, *POINTERS),
    materials=text_property("Materials", "Grow only on faces with one of these materials, with commas between"),
    lod_distances=text_property("LOD Distances", "Where each lower level of detail takes over, such as 20 50"),
    name=text_property("Name", "The name of the new scatter", default="Scatter"),
    exact_count=BoolProperty(
        description="A count of zero is empty, and not automatic", options={"HIDDEN", "SKIP_SAVE"}
    ),
)
class QUAT_ALIGN_OT_scatter(NewScatterAction):
    """Scatter the selected props over the active object"""

    bl_idname = "quat_align.scatter"
    bl_label = "Scatter on Active"

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if has_others_selected(context) else "Select the props, then Shift-click the terrain"

    def sidebar_settings(self, context: Context) -> PropertyGroup:
        return sidebar(context).scatter

    def prefill(self, context: Context) -> None:
        was_given = self.properties.is_property_set("seed")
        super().prefill(context)
        self.properties.height = shown_heights(self.properties.height, [context.active_object])
        if not self.properties.is_property_set("name"):
            self.properties.name = name_for(others_selected(context), "Scatter")
        if not was_given:
            self.properties.seed = unused_seed(context, self.properties.seed)

    def after_click(self, context: Context) -> None:
        self.properties.count = options_or_nothing(context.active_object).get("count") or 0
        self.properties.exact_count = bool(self.properties.count or self.properties.exact_count)

    def carry_over(self, context: Context, name: str, value: Any) -> None:
        if name == "height":
            value = meant_heights(value, terrains_of(context.active_object))
        elif name == "count":
            sidebar(context).scatter.exact_count = True
        super().carry_over(context, name, value)

    def run(self, context: Context) -> None:
        terrain = context.active_object
        options = values_of(self, ScatterSettings)
        options |= _amount_and_height(self.properties, options, terrain)
        options |= _named_and_listed(self.properties)
        scatter = api.scatter(terrain, others_selected(context), **options)
        keep_within_budget(scatter)
        self.hand_over(context, scatter)
        self.report({"INFO"}, f"Scattered {counted(instance_count(scatter), 'instance')}")

    def draw(self, context: Context) -> None:
        uses = {name for name in (*OPTIONAL_LISTS, *POINTERS) if getattr(self.properties, name)}
        ScatterForm(self.properties, uses).draw(self.layout)
        if body := section(self.layout, "scatter_objects", "Objects"):
            fields(body, self.properties, "name", "weights", "materials")
            for name in (*OPTIONAL_LISTS, "centre"):
                body.prop_search(self, name, bpy.data, "objects", results_are_suggestions=True)
            body.prop_search(self, "image", bpy.data, "images", results_are_suggestions=True)


def _numbers(name: str, text: str) -> list[float] | None:
    try:
        return [float(word) for word in text.replace(",", " ").split()] or None
    except ValueError:
        raise ValueError(f'{name} must be numbers, such as 3 1, not "{text}"') from None


class ScatterAction(Action):
    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if active_scatter(context) else "Make a scatter the active object first"


def chosen_scatters(context: Context) -> list[Object]:
    """The selected scatters and those on the active object. For a button in a biome's panel, that biome's layers."""
    if biome := getattr(context, "quat_align_biome", None):
        return layers_of(biome)
    active = context.active_object
    chosen = {*context.selected_objects, active, *(scatters_on(active) if active else ())}
    return [obj for obj in chosen if obj and is_scatter(obj)]


class ScattersAction(Action):
    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if active_scatter(context) or chosen_scatters(context) else "Select a scatter or its terrain first"

    def for_each(self, context: Context, act: Callable[[Object], None], verb: str) -> None:
        """One that fails is reported, and the others go on."""
        done = []
        errors = []
        with in_one_pass():
            for scatter in steps(in_dependency_order(chosen_scatters(context)), 1):
                try:
                    act(scatter)
                except ValueError as error:
                    errors.append(str(error))
                else:
                    keep_within_budget(scatter)
                    done.append(instance_count(scatter))
        if not done:
            raise ValueError(errors[0])
        outcome = f"{verb} {counted(sum(done), 'instance')}" + (f" in {len(done)} scatters" if done[1:] else "")
        self.report({"WARNING" if errors else "INFO"}, "; ".join([outcome, *errors]))


class QUAT_ALIGN_OT_reseat(ScattersAction):
    """Put the selected scatters, or those on the active terrain, back on the ground at the same places"""

    bl_idname = "quat_align.reseat"
    bl_label = "Put Back on the Ground"

    def run(self, context: Context) -> None:
        self.for_each(context, api.reseat, "Put back")


class QUAT_ALIGN_OT_refresh(ScattersAction):
    """Sample the selected scatters, or those on the active terrain, again: to their full Count, on its present shape"""

    bl_idname = "quat_align.refresh"
    bl_label = "Scatter Afresh"

    def run(self, context: Context) -> None:
        self.for_each(context, api.refresh, "Scattered")


@with_properties(
    role=EnumProperty(
        name="As",
        description="What the other selected objects become",
        items=[
            ("surface", "Terrain", "Scatter on the other selected objects"),
            ("props", "Props", "Scatter the other selected objects"),
            ("avoid", "Obstacles", "Keep clear of the other selected objects, or of nothing if there are none"),
        ],
    )
)
class QUAT_ALIGN_OT_use_selected(ScatterAction):
    """Give the active scatter the other selected objects"""

    bl_idname = "quat_align.use_selected"
    bl_label = "Use Selected"

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return properties.bl_rna.properties["role"].enum_items[properties.role].description

    def run(self, context: Context) -> None:
        role = self.properties.role
        others = others_selected(context)
        if not others and role != "avoid":
            raise ValueError("select the objects to use, then Shift-click the scatter")
        api.edit_scatter(context.active_object, **{role: others})
        keep_within_budget(context.active_object)


classes = (
    QUAT_ALIGN_OT_scatter,
    QUAT_ALIGN_OT_reseat,
    QUAT_ALIGN_OT_refresh,
    QUAT_ALIGN_OT_use_selected,
)
