"""Make a scatter, change it, and reseat it."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from difflib import get_close_matches
from typing import Any

import bpy
from bpy.types import Object

from ...core.scatter.distribution import Distribution, recounted, resampled, reseated
from ...core.scatter.instance_attributes import instance_attributes
from ...core.scatter.sampling import ScatterSpec, usual_count
from ...core.scatter.tables import InstanceAttributes
from ...core.settings import ScatterSettings
from ..nodes.modifier import LIVE, find_modifier, rebuilding, write_live
from ..nodes.scatter_tree import build_scatter
from ..progress import showing_progress
from ..reading.objects import members_of
from ..report import counted, warn
from ..rollback import rolling_back_on_error
from .inputs import ScatterInputs, prop_roots, read_inputs
from .points import is_at_origin, move_to_origin, read_distribution, write_points
from .record import Members, Record, require_surface, write_parts

Step = Callable[[ScatterSpec, Distribution], Distribution]

_AMOUNTS = {"count", "density"}
_PLACEMENT = {"surface", "avoid", "seed", "spacing", "no_overlap", "slope", "height", "mask", "measured"}
_FOOTPRINTS = {"props", "weights", "scale", "up_axis"}


def create(surface: Members, props: Members, avoid: Members, settings: ScatterSettings, name: str) -> Object:
    _require_name(name)
    record = Record(settings, surface, prop_roots(props), avoid)
    record, inputs, distribution, attributes = _plan(record, None, Distribution.none(), resampled)
    with rolling_back_on_error():
        obj = new_scatter_object(name)
        _write(obj, record, inputs, distribution, attributes)
    _warn_of(distribution)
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
    record, inputs, distribution, attributes = _plan(record, obj, read_distribution(obj), step)
    _write(obj, record, inputs, distribution, attributes)
    _warn_of(distribution)


def _plan(
    record: Record, obj: Object | None, before: Distribution, step: Step
) -> tuple[Record, ScatterInputs, Distribution, InstanceAttributes]:
    """Everything that can fail, before anything is written."""
    inputs = read_inputs(record, obj)
    with showing_progress() as progress:
        spec = replace(inputs.spec, progress=progress)
        if spec.settings.count is None and spec.settings.density is None:
            spec = replace(spec, settings=replace(spec.settings, count=usual_count(spec)))
        distribution = step(spec, before)
        if distribution.short and not len(distribution.spots):
            raise ValueError("the height limits and the objects to avoid leave no room on the surface")
        spots, attributes = instance_attributes(spec, distribution.spots)
    return replace(record, settings=spec.settings), inputs, replace(distribution, spots=spots), attributes


def _write(
    obj: Object, record: Record, inputs: ScatterInputs, distribution: Distribution, attributes: InstanceAttributes
) -> None:
    record.write(obj)
    write_parts(obj, inputs.parts, inputs.spec.prop_set.prop_radii)
    move_to_origin(obj)
    write_points(obj, distribution.spots, attributes, distribution.erased)
    build_scatter(rebuilding(obj), inputs.parts)
    write_live(obj, asdict(record.settings))


def _warn_of(distribution: Distribution) -> None:
    placed = len(distribution.spots)
    if distribution.short:
        warn(f"there is room for only {placed:,} of the {counted(placed + distribution.short, 'instance')} asked for")
    if distribution.lost:
        warn(f"{distribution.lost:,} of {counted(placed, 'instance')} lost their ground, and stay where they were")


def _require_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise ValueError(f"name must be some text, not {name!r}")
