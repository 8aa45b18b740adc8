"""Properties that read and edit a scatter directly, so that the sidebar holds no second copy of its settings."""

from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatVectorProperty, StringProperty
from bpy.types import Context, Image, Object, PropertyGroup

from ... import api
from ...core.option import Option
from ...core.settings import RowSettings, ScatterSettings
from ...scene.reading.objects import instance_count, is_deleted, is_scatter, objects_in
from ...scene.reading.paths import is_line
from ...scene.scatter.arguments import AMOUNTS
from .. import session
from ..properties import make_property, options_of
from .editing import editing, options_or_nothing
from .field_history import FieldHistory
from .joining import join_changes
from .links import TOOLTIPS
from .terrain_facts import mask_names, meant_heights, shown_heights

MAX_WEIGHTS = 32  # The longest vector property that Blender allows.
_LEVELS_SHOWN = 3
_FIRST_TINT = (0.5, 0.07, 0.015, 1.0), (0.72, 0.45, 0.03, 1.0)


def active_scatter(context: Context) -> Object | None:
    obj = context.active_object
    return obj if obj and is_scatter(obj) else None


def scatter_fields() -> dict[str, Any]:
    weights = FloatVectorProperty(
        name="Share",
        description=ScatterSettings.options()["weights"].tooltip,
        size=MAX_WEIGHTS,
        min=0,
        options=set(),
        get=lambda group: [*_weights(group.id_data), *[1.0] * MAX_WEIGHTS][:MAX_WEIGHTS],
        set=_set_weights,
    )
    options = options_of(RowSettings) | options_of(ScatterSettings)
    return {
        "weights": weights,
        "image": _name_field("image", lambda: bpy.data.images.values()),
        "camera": _name_field("camera", _cameras),
        "centre": _name_field("centre", lambda: bpy.context.scene.objects.values()),
        "use_tint": BoolProperty(
            name="Tint",
            description="Give each instance a colour between two",
            options=set(),
            get=lambda group: bool(options_or_nothing(group.id_data).get("tint")),
            set=lambda group, is_on: _edit(group.id_data, tint=_FIRST_TINT if is_on else None),
        ),
        "tint_from": _colour_field(0, "From"),
        "tint_to": _colour_field(1, "To"),
        "lod_distances": FloatVectorProperty(
            name="LOD Distances",
            description=f"{ScatterSettings.options()['lod_distances'].tooltip}. Zero is off",
            size=_LEVELS_SHOWN,
            min=0,
            unit="LENGTH",
            step=100,
            options=set(),
            get=lambda group: [*_distances(group.id_data), *[0.0] * _LEVELS_SHOWN][:_LEVELS_SHOWN],
            set=_set_distances,
        ),
        "path": _name_field("path", lambda: list(filter(is_line, bpy.context.scene.objects))),
        **{name: _field(name, option) for name, option in options.items()},
    }


def terrains_of(scatter: Object) -> list[Object]:
    return objects_in(filter(None, options_or_nothing(scatter).get("surface", ())))


def _field(name: str, option: Option) -> Any:
    choices = list(option.choices)

    def get(group: PropertyGroup) -> Any:
        now = options_or_nothing(group.id_data)
        if name == "count" and now.get("count", 0) is None:
            return instance_count(group.id_data)
        value = option.shown(now.get(name, option.default))
        if name == "height":
            return shown_heights(value, terrains_of(group.id_data))
        return choices.index(value) if value in choices else (0 if choices else value)

    def set_(group: PropertyGroup, value: Any) -> None:
        scatter = group.id_data
        end = 0
        old = get(group)
        new = value
        if option.kind == "range":
            end = int(np.float32(value[0]) == np.float32(old[0]))
            old, new = old[end], value[end]
            # The end that is being dragged pushes the other.
            value = [new, new] if value[0] > value[1] else value
            value = meant_heights(value, terrains_of(scatter)) if name == "height" else value
        value = choices[value] if choices else option.meant(value)
        now = options_or_nothing(scatter)
        is_step = name == "spacing" and now.get("join") == "NONE" and now["spacing"]
        if not value and (name == "density" or is_step):
            changes: dict[str, Any] = {"count": instance_count(scatter)}
        elif name == "join" and name in now:
            changes = join_changes(now, value)
        else:
            changes = {name: 0 if value is None and name == "count" else value}
        # A script has no Esc, and one that turns Density off counts on keeping the instances it has.
        history = session.state(FieldHistory)
        if option.kind == "range" or (name in AMOUNTS and _is_under_mouse(scatter, name)):
            old = np.float32(old) if isinstance(old, float) else old
            new = np.float32(new) if isinstance(new, float) else new
            changes = history.recall((scatter.session_uid, name, end), options_or_nothing(scatter), old, new) or changes
        _edit(scatter, **changes)
        history.note(options_or_nothing(scatter))

    # On a scatter that exists, a count of zero is taken at its word.
    extra: dict[str, Any] = {"description": "Number of instances"} if name == "count" else {}
    if name == "mask":
        extra["search"] = lambda group, context, _: mask_names(terrains_of(group.id_data), context.view_layer.depsgraph)
    return make_property(name, option, get=get, set=set_, options=set(), **extra)


def _is_under_mouse(scatter: Object, name: str) -> bool:
    """Whether this is the field that the artist is dragging or typing in. With no window, the context has none."""
    owner, path, _ = getattr(bpy.context, "property", None) or (None, "", 0)
    return owner == scatter and path.rpartition(".")[2] == name  # Blender may leave out the group.


def _colour_field(end: int, label: str) -> Any:
    def colours(group: PropertyGroup) -> list[Sequence[float]]:
        return list(options_or_nothing(group.id_data).get("tint") or _FIRST_TINT)

    def set_(group: PropertyGroup, colour: Sequence[float]) -> None:
        both = colours(group)
        both[end] = (*colour[:3], min(colour[3], 1))
        _edit(group.id_data, tint=both)

    return FloatVectorProperty(
        name=label,
        description="One end of the tint. Alpha is its strength",
        subtype="COLOR",
        size=4,
        min=0,
        soft_max=1,
        options=set(),
        get=lambda group: colours(group)[end],
        set=set_,
    )


def _distances(obj: Object) -> Sequence[float]:
    return list(options_or_nothing(obj).get("lod_distances", ()))


def _set_distances(group: PropertyGroup, values: Sequence[float]) -> None:
    """One that is dragged past the next pushes it along."""
    given = [*filter(None, values), *_distances(group.id_data)[_LEVELS_SHOWN:]]
    _edit(group.id_data, lod_distances=list(accumulate(given, max)))


def _cameras() -> list[Object]:
    return [obj for obj in bpy.context.scene.objects if obj.type == "CAMERA"]


def _name_field(name: str, choices: Callable[[], Sequence[Image | Object]]) -> Any:
    """A pointer property cannot have a setter, so this goes by name."""

    def get(group: PropertyGroup) -> str:
        linked = options_or_nothing(group.id_data).get(name)
        return "" if is_deleted(linked) else str(getattr(linked, "name", ""))

    def set_(group: PropertyGroup, value: str) -> None:
        with editing(group.id_data):
            found = next((each for each in choices() if each.name == value), None)
            if value and not found:
                raise ValueError(f'there is no {name} named "{value}"')
            if name == "path" and not found:
                raise ValueError("a row needs a path, so pick another in its place")
            api.edit_scatter(group.id_data, **{name: found})

    return StringProperty(
        name=name.title(),
        description=TOOLTIPS[name],
        options=set(),
        get=get,
        set=set_,
        search=lambda group, context, text: [each.name for each in choices()],
    )


def _weights(obj: Object) -> list[float]:
    options = options_or_nothing(obj)
    return list(options.get("weights") or [1.0] * len(options.get("props", ())))


def _set_weights(group: PropertyGroup, values: Sequence[float]) -> None:
    old = _weights(group.id_data)
    _edit(group.id_data, weights=[*values[: len(old)], *old[MAX_WEIGHTS:]])


def _edit(scatter: Object, **options: Any) -> None:
    # An artist who sets what the viewport shows is taken at their word.
    with editing(scatter, within_budget=not {"display", "proxy"} & set(options)):
        api.edit_scatter(scatter, **options)
