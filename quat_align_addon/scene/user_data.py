"""What belongs to the artist, and not to a file."""

from pathlib import Path
from typing import Any

import bpy

ADDON = __name__.removesuffix(".scene.user_data")


def config_folder() -> Path:
    """It outlives an update of the add-on, and may not exist yet."""
    return Path(bpy.utils.user_resource("CONFIG")) / "quat_align"


def saved_preference(name: str, default: Any) -> Any:
    """A script can register the add-on without enabling it, and then Blender holds no preferences for it."""
    addon: Any = bpy.context.preferences.addons.get(ADDON)
    return getattr(addon and addon.preferences, name, default)
