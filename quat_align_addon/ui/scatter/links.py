"""The options that point at data. Operators and fields take them by name."""

from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import Collection, Object

TOOLTIPS = {
    "avoid": "An object, scatter or collection to keep clear of",
    "inside": "A closed curve, mesh or collection to stay inside",
    "outside": "A closed curve, mesh or collection to stay outside",
    "near": "An object, scatter or collection to stay near",
    "image": "The image whose brightness scales the density",
    "camera": "The camera outside whose view instances are hidden",
    "centre": "The middle of a planet. Up, Slope and Height are then measured from it",
    "path": "The curve that the row follows",
}


def text_property(label: str, tooltip: str, default: str = "") -> Any:
    """These suit one set of props, so the next scatter does not inherit them."""
    return StringProperty(name=label, description=tooltip, default=default, options={"SKIP_SAVE"})


def link_properties(*names: str) -> dict[str, Any]:
    return {name: text_property(name.title(), TOOLTIPS[name]) for name in names}


def named(name: str) -> list[Object | Collection]:
    found: Object | Collection | None = bpy.data.objects.get(name) or bpy.data.collections.get(name)
    if name and not found:
        raise ValueError(f'there is no object or collection named "{name}"')
    return [found] if found else []
