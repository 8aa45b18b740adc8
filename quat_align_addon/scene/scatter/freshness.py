"""What a scatter is made from, and whether that has changed. Edits, refreshing and the brush all ask here.

Options are compared by value, and their declarations say what a change calls for. The scene is compared by `Digests`.
That reads the whole terrain, so the interface first matches `updated_ids` with `source_ids` to see if it need look.
"""

from collections.abc import Collection, Sequence
from enum import Enum
from typing import NamedTuple

import bpy
from bpy.types import Depsgraph, Image, Object

from ...core.option import Dependency, Effect, Option
from ..reading.objects import SCATTER_KEY, Hierarchy, is_scatter, objects_in, search_scatters
from ..reading.visibility import terrain_objects
from .following import follows_other_terrain
from .inputs import read_digests
from .store.record import LINKS, LISTS, OPTIONAL_LISTS, Digests, Link, Record, read_record, require_surface


class Staleness(Enum):
    FILTERS = "a mask, path, obstacle or prop has changed"
    TERRAIN = "the terrain has changed"
    COPIED = "it was copied with its terrain, and is still on the original's. Reseat brings it over"


def staleness(scatter: Object) -> Staleness | None:
    """None also for a converted scatter, which is live, and for one of format 1, which has no digests."""
    record = read_record(scatter)
    if record.is_converted or not (then := record.digests):
        return None
    require_surface(scatter, record)
    if follows_other_terrain(scatter):
        return Staleness.COPIED
    now = read_digests(record, scatter)
    if (now.filters, now.props) != (then.filters, then.props):
        return Staleness.FILTERS
    if not record.scatter_settings.follow:
        return None if is_seated(record, now) else Staleness.TERRAIN
    # Instances that follow are still seated, but may have been carried past a limit.
    goes_by_place = Dependency.WORLD_POSITION in dependencies(record)
    return Staleness.TERRAIN if goes_by_place and now.sampled_on != then.sampled_on else None


def is_seated(record: Record, now: Digests) -> bool:
    """Whether the terrain is as it was when the spots were last put on it."""
    return record.digests is not None and record.digests.seated_on == now.seated_on


def digests_after(record: Record, now: Digests, meets_filters: bool, meets_limits: bool) -> Digests:
    """What to store after an update, by whether it held the spots to the masks and obstacles, and to all limits."""
    if not (then := record.digests):
        return now
    return now._replace(
        sampled_on=(now if meets_limits else then).sampled_on, filters=(now if meets_filters else then).filters
    )


def asks_for_new_spots(before: Record, after: Record, given: Collection[str]) -> bool:
    """Another seed or terrain does, and so does naming the same obstacles again."""
    old, new = before.options(), after.options()
    is_repeated = any(
        old[name] and old[name] == new[name] for name in given if name in LINKS and Effect.SPOTS in LINKS[name].affects
    )
    return is_repeated or "surface" in given or old["seed"] != new["seed"]


def effect_of_edit(before: Record, after: Record, given: Collection[str]) -> Effect:
    """`given` names the options that the edit set, changed or not."""
    old, new, effect = before.options(), after.options(), Effect.NONE
    for name, declared in _declarations(after).items():
        if isinstance(declared, Option):
            if old[name] != new[name]:
                effect |= declared.effect_of_change(old[name], new[name])
        elif old[name] != new[name]:
            effect |= declared.affects
        elif name in given:
            # Giving the same surface or obstacles again is how a script asks to sample them as they are now.
            effect |= declared.affects & Effect.SPOTS
    if Effect.FOOTPRINTS in effect and Dependency.FOOTPRINTS in dependencies(after):
        effect |= Effect.SPOTS
    if Effect.AMOUNT in effect and after.row:  # Another count moves every instance of a row.
        effect |= Effect.SPOTS
    return effect


def has_scene_filters(record: Record) -> bool:
    """Whether it goes by anything that can change outside its own settings, other than its terrain and props."""
    return bool(record.scatter_settings.mask or record.image or any(getattr(record, name) for name in OPTIONAL_LISTS))


def dependencies(record: Record) -> Dependency:
    """Those of the options that are on."""
    values, found = record.options(), Dependency.NONE
    for name, declared in _declarations(record).items():
        if values[name] and values[name] != "NONE":
            found |= declared.depends_on
    return found


def _declarations(record: Record) -> dict[str, Option | Link]:
    declared: dict[str, Option | Link] = {**LINKS, **record.settings.options()}
    if record.row:
        declared.update(record.row.options())
    return {name: declared[name] for name in record.options()}


def updated_ids(depsgraph: Depsgraph) -> set[int]:
    """The session numbers of what an update may have changed, in a way that a scatter could see."""
    has_images = depsgraph.id_type_updated("IMAGE")  # Adding one object lists them all, so each test counts.
    return {
        each.id.original.session_uid
        for each in depsgraph.updates
        if each.is_updated_geometry or each.is_updated_transform or (has_images and isinstance(each.id, Image))
    }


def source_ids(record: Record) -> set[int]:
    """The session numbers of all that a scatter is made from."""
    return {each.session_uid for each in (record.image, *objects_read_by(record)) if each}


def source_links(record: Record, hierarchy: Hierarchy) -> frozenset[tuple[int, int]]:
    """It differs once a source has been added, deleted or unlinked, which no update tells of. It evaluates nothing."""
    children = (child for root in record.sources if root for child in hierarchy.descendants(root))
    members = (member for name in LISTS for member in getattr(record, name))
    sources = (record.image, *objects_read_by(record), *members, *children)
    return frozenset((each.session_uid, each.users) for each in sources if each)


class TerrainSources(NamedTuple):
    """A terrain that was read holds while these are equal, and `ids` are in no update. It evaluates nothing."""

    ids: frozenset[int]
    mask: str | None
    frame: int  # Blender reports no update for a change of frame.

    @staticmethod
    def of(record: Record) -> "TerrainSources":
        grounds = terrain_objects([member for member in record.surface if member])
        mask = None if record.is_converted else record.scatter_settings.mask
        return TerrainSources(frozenset(obj.session_uid for obj in grounds), mask, bpy.context.scene.frame_current)


def scene_scatters() -> dict[Object, Record]:
    return records_of(search_scatters())


def records_of(scatters: Sequence[Object]) -> dict[Object, Record]:
    """Of those that this version can read, each after those that it goes by."""
    found = {}
    for obj in in_order(scatters):
        try:
            found[obj] = read_record(obj)
        except ValueError:
            continue
    return found


def objects_read_by(record: Record) -> set[Object]:
    listed = objects_in(member for name in LISTS for member in getattr(record, name) if member)
    listed += [record.path] if record.path else []
    return {*listed, *record.parts} - {None}


def scatters_on(terrain: Object) -> list[Object]:
    return [obj for obj, record in scene_scatters().items() if terrain in objects_in(filter(None, record.surface))]


def scatters_read_by(scatter: Object) -> list[Object]:
    stored = scatter[SCATTER_KEY]
    members = (member for name in LISTS if name != "props" for member in stored.get(name, ()) if member)
    return [obj for obj in objects_in(members) if is_scatter(obj) and obj != scatter]


def in_order(scatters: Sequence[Object]) -> list[Object]:
    """Each after those that it avoids, or grows on or near. Scatters of the first release may form a loop."""
    ordered: list[Object] = []
    seen: set[Object] = set()

    def visit(scatter: Object) -> None:
        if scatter not in seen:
            seen.add(scatter)
            for other in scatters_read_by(scatter):
                visit(other)
            ordered.append(scatter)

    for scatter in sorted(scatters, key=lambda obj: obj.name):
        visit(scatter)
    return [obj for obj in ordered if obj in scatters]
