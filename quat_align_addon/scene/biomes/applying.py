"""Make a biome's scatters on a terrain."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import bpy
from bpy.types import Collection, Material, Object

from ...core.progress import steps
from ...core.settings import MAX_INSTANCES, BiomeSettings, require_within_limit
from ..progress import showing_progress
from ..reading.evaluation import evaluating
from ..reading.objects import Hierarchy, instance_count, is_scatter
from ..reading.revisions import one_reading
from ..reading.visibility import terrain_objects
from ..report import warn
from ..scatter.editing import create
from ..scatter.inputs import read_spec
from ..scatter.store.biomes import BIOME_LISTS, Direction, Effects, biome_collections, write_direction, write_effects
from ..scatter.store.record import Members, Record
from .biome import Biome, Layer
from .heights import TerrainExtent, extent_of
from .starters.props import is_ground
from .units import in_scene_units

_SHELF_KEY = "quat_align_biome_props"
# Layers often have the seeds 1, 2 and 3. With a long stride, the next seed gives none the spots that another had.
_SEED_STRIDE = 1_000_003


@dataclass(frozen=True)
class Site:
    """Where a biome goes."""

    seed: int
    surface: Members
    inside: Members
    outside: Members
    avoid: Members
    wants_ground: bool = False  # Whether a terrain with no material gets the biome's.


@showing_progress()
@one_reading(afresh=True)
def apply_layers(biome: Biome, site: Site) -> list[Object]:
    """The caller rolls back on an error."""
    biome = replace(biome, layers=list(map(in_scene_units, biome.layers)))
    hierarchy = Hierarchy()
    roots = dict.fromkeys(root for layer in biome.layers for root in layer.props)
    families = [[root, *hierarchy.descendants(root)] for root in roots]
    _shelve([obj for family in families if not family[0].users_collection for obj in family])
    if both := [member.name for member in site.surface if member in roots]:
        raise ValueError(f'"{both[0]}" cannot be both the surface and a prop')
    extent = extent_of(site.surface, {obj for family in families for obj in family})
    # The shelf hides a prop whole, so only its own switch says that a child is no part of it.
    shelved = (family for family in families if any(each.get(_SHELF_KEY) for each in family[0].users_collection))
    parts = frozenset(obj for family in shelved for obj in family if not obj.hide_render)
    records = [replace(_record(layer, site, extent), parts=parts) for layer in biome.layers]
    _require_room([record for layer, record in zip(biome.layers, records, strict=True) if layer.on_terrain], extent)
    collection = bpy.data.collections.new(biome.name)
    bpy.context.scene.collection.children.link(collection)
    made: dict[int, Object] = {}
    for place, (layer, record) in enumerate(steps(zip(biome.layers, records, strict=True), 1)):
        if scatter := _make(layer, record, made, collection):
            made[place] = scatter
            # How much ground a layer that grows on another has is known only now.
            require_within_limit(sum(map(instance_count, made.values())))
    lists = {name: getattr(site, name) for name in BIOME_LISTS}
    write_direction(collection, Direction(BiomeSettings(seed=site.seed), **lists))
    for scatter in made.values():
        write_effects(scatter, Effects(lists, {}))
    if site.wants_ground and biome.ground:
        _cover(terrain_objects(site.surface), biome.ground)
    return list(made.values())


def _cover(terrains: Sequence[Any], ground: Callable[[], Material]) -> None:
    """An artist's own material is never replaced. That of a starter is, once no other biome is left."""
    is_alone = sum(bool(biome.objects) for biome in biome_collections()) == 1
    for obj in terrains:
        materials = [slot.material for slot in obj.material_slots if slot.material]
        is_bare = obj.type == "MESH" and all(is_alone and is_ground(each) for each in materials)
        if is_bare and not (is_scatter(obj) or obj.library or obj.data.library or obj.override_library):
            obj.active_material = ground()


def shifted_seed(seed: int, steps: int) -> int:
    """A layer's, once that of its biome has risen by so many."""
    return (seed + steps * _SEED_STRIDE + 2**31) % 2**32 - 2**31


def free_seed(scatter_seeds: Sequence[int]) -> int:
    """The first seed of a biome whose layers will not share their spots with scatters that have these seeds."""
    used = {round(seed / _SEED_STRIDE) for seed in scatter_seeds}
    return min(set(range(len(used) + 1)) - used)


def _record(layer: Layer, site: Site, extent: TerrainExtent) -> Record:
    """Without the other layers, which are not made yet."""
    seed = shifted_seed(layer.settings.seed, site.seed)
    settings = replace(layer.settings, seed=seed, height=extent.heights(layer.height_shares))
    if 0 < extent.rise < layer.rise:  # The soft edge of a height limit would otherwise take up all of its range.
        settings = replace(settings, falloff=settings.falloff * extent.rise / layer.rise)
    surface = site.surface if layer.on_terrain else []
    return Record(settings, surface, layer.props, site.avoid, inside=site.inside, outside=site.outside)


def _require_room(records: Sequence[Record], extent: TerrainExtent) -> None:
    """The ground within each layer's limits is measured only if the whole terrain would hold too many."""
    densities = [record.scatter_settings.density or 0 for record in records]
    if sum(densities) * extent.area > MAX_INSTANCES:
        areas = [read_spec(record, None).area for record in records]
        require_within_limit(round(sum(density * area for density, area in zip(densities, areas, strict=True))))


def _make(layer: Layer, record: Record, made: dict[int, Object], collection: Collection) -> Object | None:
    def layers(places: Sequence[int]) -> list[Object]:
        return [made[place] for place in places if place in made]

    surface = [*record.surface, *filter(instance_count, layers(layer.grows_on))]
    if not surface or (layer.near and not layers(layer.near)):
        warn(f'the layer "{layer.name}" is left out, since what it grows on or near has no instances here')
        return None
    record = replace(record, surface=surface, avoid=[*layers(layer.avoid), *record.avoid], near=[*layers(layer.near)])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            scatter = create(record, layer.name, may_be_empty=True)
        except ValueError as error:
            raise ValueError(f'the layer "{layer.name}" cannot be made: {error}') from None
    for other in scatter.users_collection:
        other.objects.unlink(scatter)
    collection.objects.link(scatter)
    for each in caught:
        warnings.warn(f'"{scatter.name}": {each.message}', each.category, stacklevel=4)
    return scatter


def _shelve(objects: Sequence[Object]) -> None:
    """Props need a collection, or they would count as deleted. This one shows in no view layer and no render."""
    if not (objects := [obj for obj in objects if not obj.users_collection]):
        return
    top = bpy.context.scene.collection
    shelf = next((each for each in top.children if each.get(_SHELF_KEY) and not each.library), None)
    if shelf is None:
        shelf = bpy.data.collections.new("Biome Props")
        shelf[_SHELF_KEY] = shelf.hide_viewport = shelf.hide_render = True
        top.children.link(shelf)
    for obj in objects:
        shelf.objects.link(obj)
    # Blender works out where a hidden object is only while something needs it, and a prop is checked before that.
    with evaluating(objects):
        pass
