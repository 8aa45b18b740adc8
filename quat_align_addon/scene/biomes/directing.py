"""Edit all the layers of an applied biome as one."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from bpy.types import Collection, Object

from ...core.option import require_known_options
from ...core.progress import steps
from ...core.settings import BiomeSettings, ScatterSettings
from ..dispatch import ready_to_edit
from ..reading.objects import is_deleted, is_scatter, one_object
from ..scatter.arguments import data_arguments
from ..scatter.dependents import in_one_pass, refresh_dependents, require_no_cycle
from ..scatter.editing import Step, update
from ..scatter.freshness import records_of
from ..scatter.store.biomes import (
    BIOME_LISTS,
    Direction,
    Effects,
    Multiplied,
    is_biome,
    read_direction,
    read_effects,
    write_direction,
    write_effects,
)
from ..scatter.store.layouts import read_layout
from ..scatter.store.record import OfBiome, Record
from .applying import shifted_seed
from .capturing import is_layer
from .heights import extent_of


def layers_of(biome: Collection) -> list[Object]:
    """Each after those that it goes by."""
    return [obj for obj, record in records_of(list(filter(is_scatter, biome.objects))).items() if is_layer(record)]


def biome_from(given: object) -> Collection:
    if isinstance(given, Collection):
        biome = given
    else:
        layer = one_object("biome", given)  # type: ignore[arg-type]
        # Release 1.2 did not mark a biome's collection.
        homes = [each for each in layer.users_collection if not each.is_embedded_data]
        if not (homes and is_scatter(layer)):
            raise ValueError(f'"{layer.name}" is not a layer of a biome')
        biome = max(homes, key=is_biome)
    if not layers_of(biome):
        raise ValueError(f'the collection "{biome.name}" holds no layers of a biome')
    return biome


def direct_biome(biome: Collection, options: Mapping[str, Any]) -> None:
    """If any layer cannot be edited so, none is."""
    before = read_direction(biome)
    after = _with_options(before, options)
    records = dict(map(ready_to_edit, layers_of(biome)))
    planned = {
        layer: _directed(record, read_effects(layer), before, after, options) for layer, record in records.items()
    }
    for layer, (record, _) in planned.items():
        require_no_cycle(layer, records[layer], record)
    _update_all(records, {layer: record for layer, (record, _) in planned.items()})
    for layer, (_, effects) in planned.items():
        write_effects(layer, effects)
    write_direction(biome, after)


def _with_options(direction: Direction, options: Mapping[str, Any]) -> Direction:
    require_known_options("a biome", options, list(direction.options()))
    settings = BiomeSettings.pick({**asdict(direction.settings), **options})
    return replace(direction, settings=settings, **data_arguments(options))


def _directed(
    record: Record, effects: Effects, before: Direction, after: Direction, given: Mapping[str, Any]
) -> tuple[Record, Effects]:
    """What is not given stays as the layer has it."""
    old = before.settings
    new = after.settings
    settings = record.scatter_settings
    values: dict[str, Any] = {"seed": shifted_seed(settings.seed, new.seed - old.seed)}
    multiplied = dict(effects.multiplied)
    amount = "count" if settings.density is None else "density"
    for name, factor in ((amount, "density"), ("scale", "scale")):
        if factor in given:
            multiplied[name] = _multiplied(
                settings, name, multiplied.get(name), getattr(old, factor), getattr(new, factor)
            )
            values[name] = multiplied[name].written if name == "scale" else multiplied[name].written[0]
    if "active_camera" in given:
        values["active_camera"] = new.active_camera
    if "centre" in given:
        values["height"] = _heights_about(record, after.centre)
        record = replace(record, centre=after.centre)

    added = dict(effects.added)
    for name in set(BIOME_LISTS) & set(given):
        own = [each for each in getattr(record, name) if each not in added.get(name, ()) and not is_deleted(each)]
        added[name] = [each for each in getattr(after, name) if each not in own]
        record = replace(record, **{name: [*own, *added[name]]})  # type: ignore[arg-type]
    of_biome = OfBiome(after.avoid, new.avoid_distance, added.get("inside", []))
    return replace(record, settings=replace(settings, **values), of_biome=of_biome), Effects(added, multiplied)


def _multiplied(settings: ScatterSettings, name: str, known: Multiplied | None, old: float, new: float) -> Multiplied:
    now: Sequence[float] = list(settings.scale) if name == "scale" else [getattr(settings, name)]
    own = known.own if known and list(known.written) == now else [value / (old or 1) for value in now]
    return Multiplied(own, [round(value * new) if name == "count" else value * new for value in own])


def _heights_about(record: Record, centre: Object | None) -> tuple[float, float] | None:
    """Its limits, as the same shares of the terrain's range."""
    height = record.scatter_settings.height
    if height is None or centre == record.centre:
        return height
    old = extent_of(record.surface, set(record.parts), record.centre)
    new = extent_of(record.surface, set(record.parts), centre)
    return new.heights(old.shares(height))


def _update_all(old: Mapping[Object, Record], new: Mapping[Object, Record]) -> None:
    layouts = {}
    with in_one_pass() as chain:
        try:
            for layer, record in steps(new.items(), 1):
                layout = read_layout(layer)
                is_reseeded = record.scatter_settings.seed != old[layer].scatter_settings.seed
                step = Step.RESEED if is_reseeded else Step.RECOUNT
                update(layer, record, step, before=old[layer], may_be_empty=True)
                layouts[layer] = layout
        except ValueError as error:
            for done, layout in layouts.items():
                update(done, old[done], Step.CATCH_UP, warns=False, change=lambda now: layout or now)  # noqa: B023
            raise ValueError(f'the layer "{layer.name}" cannot be edited so: {error}') from None
        for layer in new:
            refresh_dependents(layer)
        for layer in new:
            chain.mark_current(layer)
