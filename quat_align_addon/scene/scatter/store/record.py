"""What a scatter remembers, in a custom property. docs/format.md describes the format."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Collection, Image, NodeTree, Object

from ....core.option import Dependency, Effect
from ....core.settings import InstanceSettings, RowSettings, ScatterSettings
from ....core.vectors import Floats, unit
from ...nodes.modifier import find_modifier, read_live
from ...nodes.prop_nodes import PropParts
from ...reading.arrays import as_array
from ...reading.objects import SCATTER_KEY, is_deleted, is_read_only, is_scatter, one_object
from ..prop_spaces import PropSpace, read_spaces

FORMAT = 3

Members = list[Object | Collection]


class Link(NamedTuple):
    """An option that points at Blender's data, which JSON cannot hold. The fields are those of `Option`."""

    affects: Effect
    depends_on: Dependency = Dependency.NONE


LINKS = {
    "surface": Link(Effect.SPOTS),
    "props": Link(Effect.FOOTPRINTS),
    "avoid": Link(Effect.SPOTS, Dependency.WORLD_POSITION | Dependency.FOOTPRINTS),
    "inside": Link(Effect.SPOTS, Dependency.WORLD_POSITION),
    "outside": Link(Effect.SPOTS, Dependency.WORLD_POSITION),
    "near": Link(Effect.SPOTS, Dependency.WORLD_POSITION | Dependency.NEIGHBOUR_DISTANCE),
    "camera": Link(Effect.NONE),
    "image": Link(Effect.SPOTS),
    "path": Link(Effect.SPOTS),
    "posts": Link(Effect.SPOTS),
}
# How they are stored: those that take a list, and those that take one. Only a row has a path and posts.
OPTIONAL_LISTS = ("avoid", "inside", "outside", "near")
LISTS = ("surface", "props", *OPTIONAL_LISTS)
POINTERS = ("camera", "image")


class Digests(NamedTuple):
    """Checksums of what a scatter was made from, which tell when it is out of date."""

    seated_on: int  # The terrain, when the instances were last seated,
    sampled_on: int  # and when their spots were last chosen.
    filters: int  # Masks and obstacles.
    props: int


@dataclass(frozen=True)
class Record:
    """It points at objects and collections, so renaming them does no harm. One that was removed reads as None."""

    settings: ScatterSettings | InstanceSettings
    surface: Members
    props: list[Object]
    avoid: Members = field(default_factory=list)
    camera: Object | None = None
    source: Object | None = None  # What it was converted from,
    instancing: NodeTree | None = None  # and the group that rebuilds those instances.
    parts: frozenset[Object] = frozenset()  # The objects of all its props, as of its last edit.
    digests: Digests | None = None
    image: Image | None = None
    inside: Members = field(default_factory=list)
    outside: Members = field(default_factory=list)
    near: Members = field(default_factory=list)
    row: RowSettings | None = None  # Only a row has these three.
    path: Object | None = None
    posts: list[Object] = field(default_factory=list)
    prop_spaces: dict[Object, PropSpace] = field(default_factory=dict, compare=False)  # As of its last edit.

    @property
    def is_converted(self) -> bool:
        return isinstance(self.settings, InstanceSettings)

    @property
    def scatter_settings(self) -> ScatterSettings:
        assert isinstance(self.settings, ScatterSettings)
        return self.settings

    @property
    def join(self) -> str:
        return self.row.join if self.row else "NONE"

    @property
    def sources(self) -> list[Object]:
        """What its instances show, as their prop numbers count them."""
        return self.props if self.join == "NONE" else [*self.props, *self.posts]

    def options(self) -> dict[str, Any]:
        names = ("surface",) if self.is_converted else (*LISTS, *POINTERS)
        row = {"path": self.path, "posts": self.posts, **asdict(self.row)} if self.row else {}
        return {name: getattr(self, name) for name in names} | asdict(self.settings) | row

    def write(self, obj: Object) -> None:
        if not is_scatter(obj):
            obj[SCATTER_KEY] = {"format": FORMAT}
        stored = obj[SCATTER_KEY]
        stored["kind"] = "converted" if self.is_converted else "sampled"
        stored["settings"] = json.dumps(asdict(self.settings))
        for name in LISTS:
            members = getattr(self, name)
            # Blender cannot write a list with a gap. A terrain or props with one came from the file, and stay there.
            if None not in members or name in OPTIONAL_LISTS:
                stored[name] = [member for member in members if member is not None]
        for name in (*POINTERS, "source", "instancing"):
            stored[name] = getattr(self, name)
        if self.row:
            stored["row"], stored["path"] = json.dumps(asdict(self.row)), self.path
            if None not in self.posts:
                stored["posts"] = self.posts
        if self.digests:
            stored["digests"] = self.digests


def read_record(obj: Object) -> Record:
    if not is_scatter(obj):
        raise ValueError(f'"{obj.name}" is not a scatter')
    stored: Any = obj[SCATTER_KEY]
    try:
        if stored["format"] <= FORMAT:
            settings = InstanceSettings if stored["kind"] == "converted" else ScatterSettings
            data: dict[str, Any] = {name: list(stored.get(name, ())) for name in LISTS}
            return Record(
                settings.pick({**json.loads(stored["settings"]), **read_live(obj)}),
                **data,
                **{name: stored.get(name) for name in (*POINTERS, "source", "instancing")},
                parts=frozenset(stored.get("parts", ())),
                digests=Digests(*stored["digests"]) if "digests" in stored else None,
                row=RowSettings.pick(json.loads(stored["row"])) if "row" in stored else None,
                path=stored.get("path"),
                posts=list(stored.get("posts", ())),
                prop_spaces=read_spaces(obj),
            )
    except (KeyError, TypeError, ValueError):
        raise ValueError(f'the settings of the scatter "{obj.name}" are damaged') from None
    raise ValueError(
        f'the scatter "{obj.name}" has format {stored["format"]}, from a newer Quat Align. '
        f"This one edits format {FORMAT}, so update the add-on"
    )


def editable(given: Object) -> tuple[Object, Record]:
    obj = one_object("scatter", given)
    record = read_record(obj)
    require_editable(obj)
    return obj, record


def require_editable(obj: Object) -> None:
    if is_read_only(obj):
        raise ValueError(f'"{obj.name}" is linked from a library, so it cannot be edited here')
    if obj.override_library and (is_scatter(obj) or find_modifier(obj)):
        raise ValueError(
            f'"{obj.name}" is a library override, which would lose this edit when the file is next opened. '
            "Edit it in its own file, or use Object > Relations > Make Local"
        )
    if obj.mode != "OBJECT":
        raise ValueError(f'"{obj.name}" must be in Object Mode')


def require_surface(obj: Object, record: Record) -> None:
    if any(map(is_deleted, record.surface)):
        raise ValueError(f'the terrain of "{obj.name}" was deleted. Undo that, or give the scatter another surface')


def write_parts(obj: Object, props: Sequence[PropParts], radii: Floats) -> None:
    """What other scatters, and Make Real, need to know of the props."""
    stored, members, ups = obj[SCATTER_KEY], list[Object](), []
    for parts in props:
        to_instance = parts.frame @ np.linalg.inv(as_array(parts.members[0].matrix_world))
        members += parts.members
        ups += [np.linalg.pinv(to_instance @ as_array(each.matrix_world))[:3, 2] for each in parts.members]
    stored["format"], stored["radii"] = FORMAT, radii.tolist()
    stored["parts"], stored["ups"] = members, unit(np.array(ups)).ravel().tolist()


def up_vectors(obj: Object) -> dict[Object, Floats]:
    """The direction that is up, in the own space of each part of a scatter's props."""
    stored = obj.get(SCATTER_KEY) or {}
    return dict(zip(stored.get("parts", ()), np.reshape(stored.get("ups", ()), (-1, 3)), strict=True))
