"""Whether a scatter is still what its settings, terrain and obstacles call for."""

from collections.abc import Sequence
from enum import Enum

import bpy
from bpy.types import Object

from ..reading.objects import SCATTER_KEY, is_scatter, objects_in
from .inputs import read_digests
from .record import LISTS, OPTIONAL_LISTS, Record, read_record, require_surface


class Staleness(Enum):
    FILTERS = "a mask, path, obstacle or prop has changed"
    TERRAIN = "the terrain has changed"


def staleness(scatter: Object) -> Staleness | None:
    """None also for a converted scatter, which is live, and for one of format 1, which has no digests."""
    record = read_record(scatter)
    if record.is_converted or not (then := record.digests):
        return None
    require_surface(scatter, record)
    now, settings = read_digests(record, scatter), record.scatter_settings
    if (now.filters, now.props) != (then.filters, then.props):
        return Staleness.FILTERS
    if not settings.follow:
        return Staleness.TERRAIN if now.seated_on != then.seated_on else None
    # Instances that follow are still seated, but may have been carried past a limit.
    goes_by_place = settings.slope or settings.height or any(getattr(record, name) for name in OPTIONAL_LISTS)
    return Staleness.TERRAIN if goes_by_place and now.sampled_on != then.sampled_on else None


def scene_scatters() -> dict[Object, Record]:
    """Those that this version can read, each after those that it goes by."""
    found = {}
    for obj in in_order(list(filter(is_scatter, bpy.context.scene.objects))):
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
