"""Keep the scatters that avoid an instancer, or grow near it, going by its instances once those are objects."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from bpy.types import Collection, Object

from ..reading.objects import is_scatter, objects_in
from ..reading.revisions import one_reading
from ..report import warn
from .freshness import scene_scatters, staleness
from .inputs import ScatterInputs
from .store.record import Members, Record, require_editable
from .store.shown import read_shown, write_shown


class Dependent(NamedTuple):
    scatter: Object
    record: Record
    lists: dict[str, Members]  # Those that hold the instancer, less a scatter, which is about to be removed.
    is_current: bool


def dependents_of(instancer: Object) -> list[Dependent]:
    """Call it before the instances are made real."""
    found = []
    for scatter, record in scene_scatters().items():
        lists = {
            role: [each for each in members if each != instancer or not is_scatter(instancer)]
            for role, members in (("avoid", record.avoid), ("near", record.near))
            if scatter != instancer and instancer in objects_in(filter(None, members))
        }
        if lists:
            found.append(Dependent(scatter, record, lists, _is_current(scatter)))
    return found


def hand_over(dependents: list[Dependent], made: Collection) -> None:
    """No instance moves: the objects stand where the instances did, so a scatter that was up to date still is."""
    for scatter, record, lists, is_current in dependents:
        try:
            require_editable(scatter)
        except ValueError as error:
            warn(f'"{scatter.name}" does not go by the new objects: {error}')
            continue
        for role, members in lists.items():
            is_held = any(isinstance(each, Collection) and made in each.children_recursive for each in members)
            record = replace(record, **{role: members if is_held else [*members, made]})  # type: ignore[arg-type]
        record.write(scatter)
        if is_current and (shown := read_shown(scatter)):
            with suppress(ValueError), one_reading():  # The instancer was also its terrain. The sidebar says so.
                inputs = ScatterInputs(record, scatter)
                if shown.stamp.has_same_terrain(inputs.stamp):
                    write_shown(scatter, shown._replace(stamp=inputs.stamp), inputs.grounds)


def _is_current(scatter: Object) -> bool:
    try:
        return not staleness(scatter)
    except ValueError:  # It cannot be read, as the sidebar says.
        return False
