"""Scatter Along Path."""

from typing import Any

import bpy
from bpy.props import BoolProperty
from bpy.types import Collection, Context, Event, Object

from ... import api
from ...core.settings import RowSettings, ScatterSettings
from ...scene.reading.objects import instance_count, objects_in
from ...scene.reading.paths import is_line
from ...scene.report import counted
from ...scene.scatter.kits import panels_and_posts, without_posts
from ..action import reporting
from ..forms import fields, range_field, section, split
from ..presets import store as preset_store
from ..properties import make_property, options_of, sidebar, values_of, with_options, with_properties
from .editing import options_or_nothing
from .face_budget import keep_within_budget
from .form import draw_row
from .joining import join_changes, preset_changes
from .links import named, text_property
from .operators import NewScatterAction, has_others_selected, name_for, others_selected

# A row goes where its path does, edge or no edge.
_SHARED = options_of(ScatterSettings, without={"density", "spacing", "within_edges"})
_ROW = options_of(RowSettings)
# A script that gives one of these has said what kind of row it wants.
_NOT_FOR_PRESETS = ("join", "count", "spacing", "blend", "max_tilt", "spin", "lean", "normal", "contact", "no_overlap")


def _chosen_path(name: str, selected: list[Object]) -> Object:
    if name:
        path: Any = bpy.data.objects.get(name)
        if path is None:
            raise ValueError(f'there is no object named "{name}"')
        return path
    paths = list(filter(is_line, selected))
    if len(paths) != 1:
        raise ValueError(f"select one curve as the path, or give its name. {len(paths)} are selected")
    return paths[0]


def _posts_named(text: str) -> list[Object | Collection]:
    is_one = text in bpy.data.objects or text in bpy.data.collections
    return [
        found for name in ([text] if is_one else text.split(",")) for found in named(name if is_one else name.strip())
    ]


@with_properties(
    # These suit one set of props, so the next row does not inherit them.
    **{name: make_property(name, _ROW[name], options={"SKIP_SAVE"}) for name in ("join", "turn", "forward_axis")},
    posts=text_property("Posts", "What stands at the joints: an object or collection, or several with commas between"),
    was_joined=BoolProperty(description="Whether the last run joined the row", options={"HIDDEN", "SKIP_SAVE"}),
)
@with_options(RowSettings)
@with_properties(
    **{name: make_property(name, option) for name, option in _SHARED.items() if name != "spin"},
    spin=make_property("spin", _SHARED["spin"], default=0.0),
    path=text_property("Path", "The curve to follow, if not the selected one"),
    name=text_property("Name", "The name of the new row", default="Row"),
)
class QUAT_ALIGN_OT_scatter_along(NewScatterAction):
    """Set the selected props in a row along the selected curve, on the active object. Fence panels are joined"""

    bl_idname = "quat_align.scatter_along"
    bl_label = "Scatter Along Path"

    _why = ""  # What the status bar says of a preset that the click chose.

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        return None if has_others_selected(context) else "Select the props and a curve, then Shift-click the terrain"

    def prefill(self, context: Context) -> None:
        given = self.properties
        props = [obj for obj in others_selected(context) if not is_line(obj)]
        panels, posts = panels_and_posts(props)
        values: dict[str, Any] = {}
        if not any(map(given.is_property_set, _NOT_FOR_PRESETS)):
            values = self._preset_values(sidebar(context).scatter.row_preset, bool(panels))
        elif given.join != "NONE":
            values = join_changes({"join": "NONE", "contact": given.contact}, given.join)
        if values and not given.is_property_set("posts"):
            values["posts"] = ", ".join(post.name for post in posts)
            props = without_posts(props, posts)
        values |= {"name": name_for(props, "Row"), "follow": True, "avoid_by": sidebar(context).scatter.avoid_by}
        # The last row's count suited the last row's path.
        for name, value in (values | {"count": 0}).items():
            if not given.is_property_set(name):
                self._show(name, value)

    def _preset_values(self, chosen: str, are_panels: bool) -> dict[str, Any]:
        preset = preset_store.find("SCATTER", chosen) if chosen else {}
        if preset_store.joins(preset):
            self._why = f", with the {chosen} preset"
        elif are_panels:
            preset = preset_store.BUILT_IN["SCATTER"]["Fence"]
            self._why = ", with the Fence preset, since the prop is a panel"
        else:
            return {}
        return preset_changes(preset, {"join": "NONE"})

    def _show(self, name: str, value: Any) -> None:
        option = (_SHARED | _ROW).get(name)
        setattr(self.properties, name, option.shown(value) if option else value)

    def invoke(self, context: Context, event: Event) -> Any:
        with reporting(self.report):  # The preset for the next row may be gone.
            return super().invoke(context, event)
        return {"CANCELLED"}

    def after_click(self, context: Context) -> None:
        self.properties.count = options_or_nothing(context.active_object).get("count") or 0

    def run(self, context: Context) -> None:
        given = self.properties
        terrain = context.active_object
        is_joined = given.join != "NONE"
        is_redo = self.options.is_repeat
        if is_switched := is_redo and is_joined != given.was_joined:
            before = {"join": "RACKED" if given.was_joined else "NONE", "contact": given.contact}
            for name, value in join_changes(before, given.join).items():
                self._show(name, value)
        given.was_joined = is_joined
        others = others_selected(context)
        posts = _posts_named(given.posts)
        path = _chosen_path(given.path, others)
        props = without_posts([obj for obj in others if obj != path], objects_in(posts))
        options = {name: option.meant(getattr(given, name)) for name, option in _SHARED.items()}
        options |= values_of(given, RowSettings)
        options["count" if given.spacing else "spacing"] = None
        # The redo panel hides Posts while Join is off.
        options["posts"] = posts if is_joined or not is_redo else []
        row = api.scatter_along(terrain, props, path, name=given.name, **options)
        keep_within_budget(row)
        self.hand_over(context, row)
        if is_switched:
            self.after_click(context)
        outcome = f"{'Joined' if is_joined else 'Scattered'} {counted(instance_count(row), 'instance')}"
        self.report({"INFO"}, f"{outcome} along {path.name}{'' if is_redo else self._why}")

    def draw(self, context: Context) -> None:
        given = self.properties
        column = split(self.layout).column()
        is_joined = given.join != "NONE"
        column.prop_search(given, "path", bpy.data, "objects")
        draw_row(column, given)
        if is_joined:
            column.prop_search(given, "posts", bpy.data, "objects", results_are_suggestions=True)
        else:
            fields(column, given, "blend")
        range_field(column, given, "scale")
        fields(column, given, "seed", "name")
        if body := section(self.layout, "row_rotation", "Rotation"):
            fields(body, given, *(() if is_joined else ("max_tilt", "spin", "lean")), "up_axis")
        if body := section(self.layout, "row_contact", "Placement"):
            fields(body, given, "follow", "contact", "offset", *(() if is_joined else ("normal", "no_overlap")))


classes = (QUAT_ALIGN_OT_scatter_along,)
