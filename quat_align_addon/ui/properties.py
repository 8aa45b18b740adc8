"""Blender properties, made from the option declarations."""

from collections.abc import Callable, Container
from typing import Any, TypeVar

from bpy import props

from ..core.option import Option, Settings

Class = TypeVar("Class", bound=type)

_UNITS: dict[str, Any] = {"angle": "ROTATION", "length": "LENGTH"}
_SUBTYPES: dict[str, Any] = {"": "NONE", "factor": "FACTOR", "angle": "ANGLE", "length": "DISTANCE"}
_SOFT_LIMITS = {"count": 100_000}
_DIGITS = {"density": 4, "max_gap": 3}


def options_of(settings: type[Settings], without: Container[str] = ()) -> dict[str, Option]:
    """The options that fit a Blender property, which cannot be a list of any length."""
    return {
        name: option for name, option in settings.options().items() if option.kind != "numbers" and name not in without
    }


def values_of(holder: Any, settings: type[Settings], without: Container[str] = ()) -> dict[str, Any]:
    """The holder's properties, as arguments for the API."""
    return {name: option.meant(getattr(holder, name)) for name, option in options_of(settings, without).items()}


def make_property(name: str, option: Option, **extra: Any) -> Any:
    common: dict[str, Any] = {
        "name": option.label,
        "description": option.tooltip,
        "default": option.shown(option.default),
        **extra,
    }
    step = 100 if option.unit == "angle" else 3
    limits: dict[str, Any] = {"step": step, "min": option.low, "max": option.high}
    match option.kind:
        case "number":
            return props.FloatProperty(
                **common, **limits, subtype=_SUBTYPES[option.unit], precision=_DIGITS.get(name, 2)
            )
        case "integer":
            top = int(min(option.high, 2**31 - 1))
            return props.IntProperty(**common, min=int(option.low), max=top, soft_max=_SOFT_LIMITS.get(name, top))
        case "range":
            return props.FloatVectorProperty(**common, **limits, size=2, unit=_UNITS.get(option.unit, "NONE"))
        case "colours":
            return props.FloatVectorProperty(**common, min=0, size=8)
        case "choice":
            items = [(value, value.title(), tooltip) for value, tooltip in option.choices.items()]
            return props.EnumProperty(**common, items=items)
        case "switch":
            return props.BoolProperty(**common)
    return props.StringProperty(**common)


def with_properties(**properties: Any) -> Callable[[Class], Class]:
    """Give a class these properties. Blender reads them from its annotations."""

    def decorate(cls: Class) -> Class:
        cls.__annotations__ = {**vars(cls).get("__annotations__", {}), **properties}
        return cls

    return decorate


def with_options(settings: type[Settings], without: Container[str] = (), **extra: Any) -> Callable[[Class], Class]:
    """Give a class a property for each option."""
    options = options_of(settings, without)
    return with_properties(**{name: make_property(name, option, **extra) for name, option in options.items()})


def sidebar(context: Any) -> Any:
    """The scene's `align`, `check`, `scatter` and `brush` settings."""
    return context.scene.quat_align
