"""What changes along with a row's Join."""

from collections.abc import Mapping
from typing import Any

from ...core.settings import RowSettings, ScatterSettings


def join_changes(now: Mapping[str, Any], join: str) -> dict[str, Any]:
    """Spacing and Turn mean something else to joined panels, so they start afresh when Join goes on or off."""
    if (now["join"] == "NONE") == (join == "NONE"):
        return {"join": join}
    changes: dict[str, Any] = {"join": join, "count": None, "spacing": 0.0, "turn": 0.0}
    if join != "NONE":
        changes |= {"jitter": 0.0, "spin": 0.0, "lean": 0.0, "no_overlap": False}
        changes |= {"contact": "EMBED"} if now["contact"] == "SETTLE" else {}
    return changes


def preset_changes(preset: Mapping[str, Any], now: Mapping[str, Any]) -> dict[str, Any]:
    """What a preset does to a row. One that has no Join is for props that stand by themselves."""
    settings = ScatterSettings.pick(preset)
    options = ScatterSettings.options()
    values = {
        name: getattr(settings, name) for name, each in options.items() if each.in_presets and each.in_row_presets
    }
    return values | join_changes({**now, **values}, RowSettings(join=preset.get("join", "NONE")).join)
