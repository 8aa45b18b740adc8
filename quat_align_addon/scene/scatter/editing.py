"""Make a scatter, change it, and reseat it."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from difflib import get_close_matches
from typing import Any

import bpy
from bpy.types import Object

from ...core.dressing import dress
from ...core.planting import Planting, recounted, resampled, reseated
from ...core.rows import Looks
from ...core.sampling import Recipe, usual_count
from ...core.settings import ScatterSettings
from ..nodes.modifier import LIVE, find_modifier, rebuilding, write_live
from ..nodes.scatter_tree import build_scatter
from ..objects import SCATTER_KEY, members_of
from ..progress import showing_progress
from ..report import counted, warn
from ..rollback import or_leave_no_trace
from .points import is_at_origin, move_to_origin, read_planting, write_points
from .recipe import Reading, prop_roots, read_recipe
from .record import Members, Record, require_surface

Step = Callable[[Recipe, Planting], Planting]

_AMOUNTS = {"count", "density"}
_PLACEMENT = {"surface", "avoid", "seed", "spacing", "no_overlap", "slope", "height", "mask", "measured"}
_FOOTPRINTS = {"props", "weights", "scale", "up_axis"}


def create(surface: Members, props: Members, avoid: Members, settings: ScatterSettings, name: str) -> Object:
    _require_name(name)
    record = Record(settings, surface, prop_roots(props), avoid)
    record, reading, planting, looks = _plan(record, None, Planting.none(), resampled)
    with or_leave_no_trace():
        obj = new_scatter_object(name)
        _write(obj, record, reading, planting, looks)
    _warn_of(planting)
    return obj


def new_scatter_object(name: str) -> Object:
    obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    collection = bpy.context.collection
    # In a collection that is itself instanced, a scatter could come to hold copies of itself.
    is_unfit = collection.library or collection.override_library or collection.users_dupli_group
    (bpy.context.scene.collection if is_unfit else collection).objects.link(obj)
    return obj


def edit(obj: Object, before: Record, options: Mapping[str, Any]) -> None:
    """Do no more than the changes call for, so that instances stay where they are when they can."""
    record = with_options(before, options)
    old, new = before.options(), record.options()
    changed = {name for name in new if old[name] != new[name]}
    by_footprint = new["no_overlap"] or new["avoid"]
    # Giving the same surface or obstacles again is how a script asks to sample them as they are now.
    if changed & _PLACEMENT or {"surface", "avoid"} & set(options) or (by_footprint and changed & _FOOTPRINTS):
        update(obj, record, resampled)
    elif changed & _AMOUNTS:
        update(obj, record, recounted)
    elif changed - set(LIVE) or set(options) - set(LIVE) - {"name"} or not find_modifier(obj):
        update(obj, record, reseated)
    else:
        record.write(obj)
        write_live(obj, {name: new[name] for name in options if name in LIVE})
    obj.name = options.get("name", obj.name)


def with_options(record: Record, options: Mapping[str, Any]) -> Record:
    known = [*record.options(), "name"]
    for name in set(options) - set(known):
        kind = "a converted scatter" if record.is_converted else "a scatter"
        hint = ", ".join(get_close_matches(name, known) or known)
        raise ValueError(f'{kind} has no option "{name}". Try: {hint}')
    _require_name(options.get("name", "unchanged"))
    values = asdict(record.settings)
    if any(options.get(name) is not None for name in _AMOUNTS):
        values.update(dict.fromkeys(_AMOUNTS))
    members: dict[str, Any] = {
        name: members_of(name, options[name]) for name in ("surface", "props") if name in options
    }
    if "avoid" in options:
        members["avoid"] = members_of("avoid", () if options["avoid"] is None else options["avoid"])
    if "props" in members:
        members["props"] = prop_roots(members["props"])
        old_weights = dict(zip(record.props, values["weights"] or (), strict=False))
        values["weights"] = [old_weights.get(root, 1) for root in members["props"]] if old_weights else None
    return replace(record, settings=record.settings.pick({**values, **options}), **members)


def update(obj: Object, record: Record, step: Step) -> None:
    require_surface(obj, record)
    bpy.context.view_layer.update()
    if obj.constraints and not is_at_origin(obj):
        raise ValueError(f'a constraint has moved "{obj.name}". Remove it first, since a scatter lives at the origin')
    record, reading, planting, looks = _plan(record, obj, read_planting(obj), step)
    _write(obj, record, reading, planting, looks)
    _warn_of(planting)


def _plan(record: Record, obj: Object | None, before: Planting, step: Step) -> tuple[Record, Reading, Planting, Looks]:
    """Everything that can fail, before anything is written."""
    reading = read_recipe(record, obj)
    with showing_progress() as progress:
        recipe = replace(reading.recipe, progress=progress)
        if recipe.settings.count is None and recipe.settings.density is None:
            recipe = replace(recipe, settings=replace(recipe.settings, count=usual_count(recipe)))
        planting = step(recipe, before)
        if planting.short and not len(planting.spots):
            raise ValueError("the height limits and the objects to avoid leave no room on the surface")
        spots, looks = dress(recipe, planting.spots)
    return replace(record, settings=recipe.settings), reading, replace(planting, spots=spots), looks


def _write(obj: Object, record: Record, reading: Reading, planting: Planting, looks: Looks) -> None:
    record.write(obj)
    obj[SCATTER_KEY]["radii"] = reading.recipe.kit.prop_radii.tolist()
    move_to_origin(obj)
    write_points(obj, planting.spots, looks, planting.erased)
    build_scatter(rebuilding(obj), reading.parts)
    write_live(obj, asdict(record.settings))


def _warn_of(planting: Planting) -> None:
    placed = len(planting.spots)
    if planting.short:
        warn(f"there is room for only {placed:,} of the {counted(placed + planting.short, 'instance')} asked for")
    if planting.lost:
        warn(f"{planting.lost:,} of {counted(placed, 'instance')} lost their ground, and stay where they were")


def _require_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise ValueError(f"name must be some text, not {name!r}")
