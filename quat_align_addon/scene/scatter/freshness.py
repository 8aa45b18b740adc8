"""What a scatter is made from, and whether that has changed. Edits, refreshing and the brush all ask here.

Options are compared by value, and their declarations say what a change calls for. The scene is compared by its `Stamp`.
That reads the whole terrain, so the interface first matches what was updated with `source_ids` to see if it need look.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from enum import Enum
from operator import attrgetter
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.option import Dependency, Effect, Option
from ...core.scatter.layout.stamp import are_same
from ..nodes.modifier import follower_of
from ..reading.arrays import as_array
from ..reading.objects import Hierarchy, is_scatter, objects_in, search_scatters
from ..reading.revisions import one_reading
from ..reading.visibility import terrain_objects
from .following import follows_other_terrain
from .inputs import ScatterInputs
from .store.migration import seated_on
from .store.record import LINKS, LISTS, OPTIONAL_LISTS, Link, Record, pointed_at, read_record, require_surface
from .store.shown import Shown, read_shown


class Staleness(Enum):
    FILTERS = "a mask, path, obstacle or prop has changed"
    TERRAIN = "the terrain has changed"
    COPIED = "it was copied with its terrain, and still follows the original's"
    LEFT_BEHIND = "the terrain has changed, and this scatter does not follow it"

    @property
    def waits_for_the_artist(self) -> bool:
        return self == Staleness.LEFT_BEHIND


@one_reading()
def staleness(scatter: Object, is_suspect: bool = False) -> Staleness | None:
    """None for a converted scatter, which is live. Older formats know only their terrain, so `is_suspect` decides."""
    record = read_record(scatter)
    shown = read_shown(scatter)
    if record.is_converted or not (shown or seated_on(scatter)):
        return None
    require_surface(scatter, record)
    if follows_other_terrain(scatter):
        return Staleness.COPIED
    inputs = ScatterInputs(record, scatter)
    follows = record.scatter_settings.follow
    if not shown:
        if is_suspect and (follows or record.row or has_scene_filters(record)):
            return Staleness.FILTERS
        return None if follows or seated_on(scatter) == inputs.terrain_digest else Staleness.LEFT_BEHIND
    has_same_terrain = shown.stamp.has_same_terrain(inputs.stamp)
    if not has_same_terrain and _has_moved_with_its_set(scatter, shown, inputs):
        return None
    if not shown.stamp.has_same_others(inputs.stamp):
        return Staleness.FILTERS
    if has_same_terrain:
        return None
    return Staleness.LEFT_BEHIND if shown.is_pinned and not follows else Staleness.TERRAIN


def _has_moved_with_its_set(scatter: Object, shown: Shown, inputs: ScatterInputs) -> bool:
    """Whether it, its terrain and all that it goes by have made one level move, which changes nothing."""
    motion = shown.stamp.common_motion(inputs.stamp)
    # A terrain with other triangles is found by its matrix, so a move must be noted before it can be applied.
    if motion is None or not shown.is_exact or shown.stamp.names != inputs.stamp.names:
        return False
    if inputs.record.scatter_settings.height and not are_same(motion[2], np.array([0.0, 0, 1, 0])):
        return False
    return bool(follower_of(scatter)) or are_same(as_array(scatter.matrix_world), motion)


@one_reading()
def has_other_terrain(scatter: Object) -> bool:
    """Than when it was last written."""
    inputs = ScatterInputs(read_record(scatter), scatter)
    shown = read_shown(scatter)
    return not shown.stamp.has_same_terrain(inputs.stamp) if shown else seated_on(scatter) != inputs.terrain_digest


def has_only_its_terrain_changed(scatter: Object, inputs: ScatterInputs) -> bool:
    """`inputs` may be those of an edit, so other props do not count."""
    if not (shown := read_shown(scatter)):
        return True
    before = shown.stamp.other_matrices
    return not shown.stamp.has_same_terrain(inputs.stamp) and np.array_equal(before, inputs.stamp.other_matrices)


def asks_for_new_spots(before: Record, after: Record, given: Collection[str]) -> bool:
    """Naming the same obstacles again is how a script does."""
    old = before.options()
    new = after.options()
    return any(
        old[name] and old[name] == new[name] for name in given if name in LINKS and Effect.SPOTS in LINKS[name].affects
    )


def effect_of_edit(before: Record, after: Record, given: Collection[str]) -> Effect:
    """`given` names the options that the edit set, changed or not."""
    old = before.options()
    new = after.options()
    effect = Effect.NONE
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
    values = record.options()
    found = Dependency.NONE
    for name, declared in _declarations(record).items():
        if values[name] and values[name] != "NONE":
            found |= declared.depends_on
    return found


def _declarations(record: Record) -> dict[str, Option | Link]:
    declared: dict[str, Option | Link] = {**LINKS, **record.settings.options()}
    if record.row:
        declared.update(record.row.options())
    return {name: declared[name] for name in record.options()}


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
    for obj in in_dependency_order(scatters):
        try:
            found[obj] = read_record(obj)
        except ValueError:
            continue
    return found


def objects_read_by(record: Record) -> set[Object]:
    listed = objects_in(member for name in LISTS for member in getattr(record, name) if member)
    listed += filter(None, [record.path, record.centre])
    return {*listed, *record.parts} - {None}


def scatters_on(terrain: Object) -> list[Object]:
    return [obj for obj, record in scene_scatters().items() if terrain in objects_in(filter(None, record.surface))]


def scatters_read_by(scatter: Object, roles: Sequence[str] = ("surface", *OPTIONAL_LISTS)) -> list[Object]:
    members = pointed_at(scatter, *roles)
    return [obj for obj in objects_in(members) if is_scatter(obj) and obj != scatter]


def in_dependency_order(scatters: Iterable[Object], key: Callable[[Object], Any] = attrgetter("name")) -> list[Object]:
    """A topological sort: each comes after those that it avoids, or grows on or near, and otherwise by `key`.

    Scatters of the first release may form a loop. There Avoid gives way first, and then Near.
    """
    wanted = sorted(scatters, key=key)
    waiting = list(wanted)
    needs: dict[Object, list[list[Object]]] = {}
    for scatter in waiting:  # It grows, since one scatter may go by another through a third.
        needs[scatter] = [scatters_read_by(scatter, roles) for roles in (["surface"], ["near"], OPTIONAL_LISTS)]
        waiting += [other for other in scatters_read_by(scatter) if other not in waiting]

    def unmet_needs(scatter: Object) -> list[bool]:
        return [any(other in needs for other in others) for others in needs[scatter]]

    ordered = []
    while needs:
        is_ready = (scatter for scatter in needs if not any(unmet_needs(scatter)))
        first = next(is_ready, None) or min(needs, key=unmet_needs)
        del needs[first]
        ordered.append(first)
    return [scatter for scatter in ordered if scatter in wanted]
