"""Properties that read and edit a scatter directly, so that the sidebar holds no second copy of its settings."""

from typing import Any

from bpy.props import FloatVectorProperty
from bpy.types import Context, Object

from .. import api
from ..core.option import Option
from ..core.settings import RowSettings, ScatterSettings
from ..scene.reading.objects import instance_count, is_scatter
from .editing import editing, options_or_nothing
from .properties import make_property, options_of

MAX_WEIGHTS = 32  # The longest vector property that Blender allows.


def active_scatter(context: Context) -> Object | None:
    obj = context.active_object
    return obj if obj and is_scatter(obj) else None


def scatter_fields() -> dict[str, Any]:
    weights = FloatVectorProperty(
        name="Weight",
        description=ScatterSettings.options()["weights"].tooltip,
        size=MAX_WEIGHTS,
        min=0,
        options=set(),
        get=lambda group: [*_weights(group.id_data), *[1.0] * MAX_WEIGHTS][:MAX_WEIGHTS],
        set=_set_weights,
    )
    options = options_of(RowSettings) | options_of(ScatterSettings)
    return {"weights": weights, **{name: _field(name, option) for name, option in options.items()}}


def _field(name: str, option: Option) -> Any:
    choices = list(option.choices)

    def get(group: Any) -> Any:
        value = option.shown(options_or_nothing(group.id_data).get(name, option.default))
        return choices.index(value) if value in choices else (0 if choices else value)

    def set_(group: Any, value: Any) -> None:
        if option.kind == "range" and value[0] > value[1]:
            # The end that is being dragged pushes the other.
            value = [value[abs(value[0] - get(group)[0]) < 1e-6]] * 2
        value = choices[value] if choices else option.meant(value)
        if value is None and name == "density":
            _edit(group.id_data, count=instance_count(group.id_data))
        else:
            _edit(group.id_data, **{name: 0 if value is None and name == "count" else value})

    # On a scatter that exists, a count of zero is taken at its word.
    tooltip = "Number of instances" if name == "count" else option.tooltip
    return make_property(name, option, get=get, set=set_, options=set(), description=tooltip)


def _weights(obj: Object) -> list[float]:
    options = options_or_nothing(obj)
    return list(options.get("weights") or [1.0] * len(options.get("props", ())))


def _set_weights(group: Any, values: Any) -> None:
    old = _weights(group.id_data)
    _edit(group.id_data, weights=[*values[: len(old)], *old[MAX_WEIGHTS:]])


def _edit(scatter: Object, **options: Any) -> None:
    # An artist who sets what the viewport shows is taken at their word.
    with editing(scatter, within_budget=not {"display", "proxy"} & set(options)):
        api.edit_scatter(scatter, **options)
