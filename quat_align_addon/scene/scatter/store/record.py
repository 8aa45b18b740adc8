"""A scatter's options: its settings, and the objects that it points at."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from bpy.types import Collection, Image, Material, NodeTree, Object

from ....core.cache import Cache
from ....core.option import Dependency, Effect
from ....core.settings import InstanceSettings, RowSettings, ScatterSettings
from ...nodes.modifier import find_modifier, read_live
from ...reading.objects import SCATTER_KEY, is_deleted, is_read_only, is_scatter, one_object
from .props import PropSpace, read_spaces

FORMAT = 4

_settings: Cache[ScatterSettings | InstanceSettings] = Cache(budget=256)

Members = list[Object | Collection]


class Link(NamedTuple):
    """An option that points at Blender's data, which JSON cannot hold. The fields are those of `Option`."""

    affects: Effect
    depends_on: Dependency = Dependency.NONE


LINKS = {
    "surface": Link(Effect.SPOTS),
    "props": Link(Effect.FOOTPRINTS),
    "avoid": Link(Effect.SPOTS, Dependency.FOOTPRINTS),
    "inside": Link(Effect.SPOTS),
    "outside": Link(Effect.SPOTS),
    "near": Link(Effect.SPOTS, Dependency.NEIGHBOUR_DISTANCE),
    "camera": Link(Effect.NONE),
    "image": Link(Effect.SPOTS),
    "path": Link(Effect.SPOTS),
    "posts": Link(Effect.SPOTS),
    "materials": Link(Effect.SPOTS),
    "centre": Link(Effect.SPOTS),
}
# How they are stored: those that take a list, and those that take one. Only a row has a path and posts.
OPTIONAL_LISTS = ("avoid", "inside", "outside", "near")
LISTS = ("surface", "props", *OPTIONAL_LISTS)
POINTERS = ("camera", "image", "centre")


class OfBiome(NamedTuple):
    """Those members of a layer's lists that are its biome's, where that makes a difference."""

    avoid: Sequence[Object | Collection] = ()
    distance: float = 0.0  # From those, on top of its own Avoid Distance.
    inside: Sequence[Object | Collection] = ()  # It stays inside these as well as inside its own.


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
    image: Image | None = None
    inside: Members = field(default_factory=list)
    outside: Members = field(default_factory=list)
    near: Members = field(default_factory=list)
    row: RowSettings | None = None  # Only a row has these three.
    path: Object | None = None
    posts: list[Object] = field(default_factory=list)
    materials: list[Material] = field(default_factory=list)
    centre: Object | None = None
    of_biome: OfBiome = field(default_factory=OfBiome)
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
        names = ("surface",) if self.is_converted else (*LISTS, *POINTERS, "materials")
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
        stored["materials"] = self.materials
        stored["of_biome"] = {
            "avoid": list(filter(None, self.of_biome.avoid)),
            "distance": self.of_biome.distance,
            "inside": list(filter(None, self.of_biome.inside)),
        }
        if self.row:
            stored["row"] = json.dumps(asdict(self.row))
            stored["path"] = self.path
            if None not in self.posts:
                stored["posts"] = self.posts


def read_record(obj: Object) -> Record:
    if not is_scatter(obj):
        raise ValueError(f'"{obj.name}" is not a scatter')
    stored: Any = obj[SCATTER_KEY]
    try:
        if stored["format"] <= FORMAT:
            data: dict[str, Any] = {name: list(stored.get(name, ())) for name in LISTS}
            return Record(
                _settings_from(stored["kind"], stored["settings"], read_live(obj)),
                **data,
                **{name: stored.get(name) for name in (*POINTERS, "source", "instancing")},
                parts=frozenset(stored.get("parts", ())),
                row=RowSettings.pick(json.loads(stored["row"])) if "row" in stored else None,
                path=stored.get("path"),
                posts=list(stored.get("posts", ())),
                materials=list(filter(None, stored.get("materials", ()))),
                of_biome=_read_of_biome(stored.get("of_biome")),
                prop_spaces=read_spaces(obj),
            )
    except (KeyError, TypeError, ValueError):
        raise ValueError(f'the settings of the scatter "{obj.name}" are damaged') from None
    raise ValueError(
        f'the scatter "{obj.name}" has format {stored["format"]}, from a newer Quat Align. '
        f"This one edits format {FORMAT}, so update the add-on"
    )


def _read_of_biome(stored: Any) -> OfBiome:
    return OfBiome(list(stored["avoid"]), stored["distance"], list(stored["inside"])) if stored else OfBiome()


def _settings_from(kind: str, text: str, live: dict[str, Any]) -> ScatterSettings | InstanceSettings:
    """Checking every option takes longer than all the rest of a record."""
    settings = InstanceSettings if kind == "converted" else ScatterSettings
    return _settings.get((kind, text, *live.items()), lambda: settings.pick({**json.loads(text), **live}))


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


def format_of(obj: Object) -> int:
    return int(obj[SCATTER_KEY].get("format", 0))


def is_sampled(obj: Object) -> bool:
    """Whether a scatter is not a converted one. Like the next two, it is quicker than reading the whole record."""
    return bool(obj[SCATTER_KEY].get("kind") == "sampled")


def pointed_at(scatter: Object, *options: str) -> list[Any]:
    """The objects and collections that these options of a scatter hold."""
    values = (scatter[SCATTER_KEY].get(name) for name in options)
    return [each for value in values for each in (value if isinstance(value, list) else [value]) if each]


def settings_text(obj: Object) -> str:
    """It changes with every edit of an option."""
    return str(obj[SCATTER_KEY].get("settings"))
