"""What an aligned prop remembers. Only this file knows the stored keys, which docs/format.md lists."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, asdict, dataclass, fields
from functools import lru_cache
from typing import Any

from bpy.types import Collection, Object

from ...core.settings import AlignSettings

FORMAT = 1
RECORD_KEY = "quat_align_alignment"


@dataclass(slots=True)
class Alignment:
    """A field that has its default is not stored."""

    settings: AlignSettings
    click: int  # The same for props that were aligned together. Those passed through each other, unless stacked.
    key: int  # Its random spin is drawn from this, and so outlasts renaming and copying.
    up: int = -1  # The axis that it stands on, if it lies on its side.
    start: Sequence[float] = ()  # The top three rows of the matrix that it started from. With none, it was not turned.
    twist: float = 0.0  # How far it has been spun by hand.
    front: int = -1  # The axis that faces out from a wall, if it was seen to be another than the usual one.
    holds_tilt: bool = False  # Its tilt has been applied to its mesh, so it is no longer turned.
    assembly: int = 0  # Within a click, the same for props that move as one.
    is_rider: bool = False  # It moves with the main prop of its assembly.
    is_furniture: bool = False  # Keep Arrangement left it standing, and the rest of its click could land on it.
    surface: Sequence[Object | Collection | None] = ()  # With none, everything else that is visible.
    ground: Object | None = None  # What it follows,
    ground_state: Sequence[float] = ()  # and how that was when the prop was seated.


_OPTIONAL = {each.name: each.default for each in fields(Alignment) if each.default is not MISSING}


def is_remembered(obj: Object) -> bool:
    return obj.get(RECORD_KEY) is not None


def read_alignment(obj: Object) -> Alignment | None:
    if (stored := obj.get(RECORD_KEY)) is None:
        return None
    try:
        values = stored.to_dict()
        if (number := values.pop("format")) <= FORMAT:
            values["settings"] = _settings_in(values["settings"])
            return Alignment(**values)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ValueError(f'the alignment that "{obj.name}" remembers is damaged. Align it again') from None
    raise ValueError(f'"{obj.name}" was aligned by a newer Quat Align (format {number}), so it cannot be edited here')


def read_alignments(objects: Iterable[Object]) -> tuple[dict[Object, Alignment], dict[Object, str]]:
    """Of those that have one. Also why any cannot be read."""
    found = {}
    problems = {}
    for obj in objects:
        try:
            if alignment := read_alignment(obj):
                found[obj] = alignment
        except ValueError as error:
            problems[obj] = str(error)
    return found, problems


def write_alignments(alignments: Mapping[Object, Alignment]) -> None:
    settings = None
    text = ""
    for obj, each in alignments.items():
        if each.settings is not settings:
            settings = each.settings
            text = _text_of(each.settings)
        values: dict[str, Any] = {"format": FORMAT, "settings": text, "click": each.click, "key": each.key}
        for name, default in _OPTIONAL.items():
            if (value := getattr(each, name)) != default:
                values[name] = value
        if each.surface:  # A deleted one has left None.
            values["surface"] = list(filter(None, each.surface))
        obj[RECORD_KEY] = values


def write_settings(objects: Iterable[Object], settings: AlignSettings) -> None:
    """Into the records that they have."""
    text = _text_of(settings)
    for obj in objects:
        obj[RECORD_KEY]["settings"] = text


def forget(objects: Iterable[Object]) -> None:
    for obj in objects:
        obj.pop(RECORD_KEY, None)


def _text_of(settings: AlignSettings) -> str:
    """Without the defaults, since every prop holds a copy."""
    options = AlignSettings.options()
    return json.dumps({name: value for name, value in asdict(settings).items() if value != options[name].default})


@lru_cache(maxsize=256)
def _settings_in(text: str) -> AlignSettings:
    return AlignSettings(**json.loads(text))
