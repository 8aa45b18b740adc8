"""Describe scatters as a biome, and find what ties them to their place."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import bpy
from bpy.types import Object

from ...core.scatter.sampling.drawing import Draw
from ..reading.objects import is_deleted, is_scatter, named_in, objects_in
from ..reading.space import scene_unit
from ..scatter.freshness import in_dependency_order
from ..scatter.inputs import read_spec
from ..scatter.store.layouts import has_erased_areas, read_edits
from ..scatter.store.points import read_columns
from ..scatter.store.record import Members, Record, read_record, require_surface
from .biome import Biome, Layer
from .heights import extent_of

_TRIALS = 200_000  # Candidates that measure the ground within the filters.


class Capture(NamedTuple):
    biome: Biome
    parts: frozenset[Object]  # Of the props, as the scatters show them.
    place: set[Object]  # What must not come along, even if a prop points at it.
    left: list[str]  # What stays behind, for the artist.


def capture(name: str, members: Members) -> Capture:
    chosen = [obj for obj in objects_in(members) if is_scatter(obj) or obj in named_in(members)]
    records = {obj: read_record(obj) for obj in chosen}
    left = list[str]()
    for obj, record in list(records.items()):
        if not is_layer(record):
            left.append(f'the {"row" if record.row else "converted scatter"} "{obj.name}"')
            del records[obj]
    if not records:
        raise ValueError("a biome needs a scatter. Rows and converted scatters belong to one place, and do not count")
    bpy.context.view_layer.update()
    order = in_dependency_order(records, key=chosen.index)
    layers = list[Layer]()
    owners = defaultdict[str, list[str]](list)
    for index, obj in enumerate(order):
        layers.append(_layer(obj, records, order[:index]))
        for thing in _of_the_place(obj, records[obj], order[:index]):
            owners[thing].append(obj.name)
    for thing, names in owners.items():
        left.append(f"{thing} of {len(names)} layers" if names[1:] else f'{thing} of "{names[0]}"')
    place = {obj for obj in bpy.data.objects if is_scatter(obj) or obj.type == "CAMERA"}
    for record in records.values():
        place.update(_present([*record.surface, *record.inside, *record.outside]))
        place.update(named_in([*record.avoid, *record.near]))
    parts = frozenset[Object]().union(*(record.parts for record in records.values()))
    return Capture(Biome(name, layers), parts, place, left)


def is_layer(record: Record) -> bool:
    return not (record.row or record.is_converted)


def _present(members: Members) -> list[Object]:
    return objects_in(member for member in members if not is_deleted(member))


def _layer(obj: Object, records: dict[Object, Record], earlier: Sequence[Object]) -> Layer:
    def places(objects: Sequence[Object]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(earlier.index(other) for other in objects if other in earlier))

    def terrain(record: Record) -> Members:
        """Its own, or else that of the layers that it grows on."""
        own: Members = [member for member in record.surface if member not in earlier]
        return own or [member for layer in named_in(record.surface) for member in terrain(records[layer])]

    record = records[obj]
    settings = records[obj].scatter_settings
    if not record.props or any(map(is_deleted, record.props)):
        raise ValueError(f'a prop of "{obj.name}" was deleted. Undo that, or give the scatter other props')
    if settings.height or settings.density is None:
        require_surface(obj, record)
    extent = extent_of(terrain(record), set(record.parts), record.centre) if settings.height else None
    density = _density(obj, record) if settings.density is None else settings.density
    return Layer(
        obj.name,
        record.props,
        replace(settings, count=None, density=density, height=None, mask=None, invert_mask=False, channel="BRIGHTNESS"),
        extent.shares(settings.height) if extent else None,
        places(_present(record.avoid)),
        places(_present(record.near)),
        places(named_in(record.surface)),
        any(member not in earlier for member in record.surface),
        extent.rise if extent else 0.0,
        scene_unit(),
    )


def _density(obj: Object, record: Record) -> float:
    """The density that gives its count on its own ground, so that it is as thick wherever it grows."""
    if not (count := record.scatter_settings.count):
        return 0.0
    spec = read_spec(record, obj)
    spec = replace(spec, settings=replace(spec.settings, spacing=0.0, no_overlap=False))
    area = spec.area
    if area and (spec.filters.thins_points or spec.surroundings.discs):
        trials = max(_TRIALS, count)
        area *= len(Draw(spec).more(trials)) / trials
    if not area:
        raise ValueError(f'the limits of "{obj.name}" leave it no room, so its count cannot become a density')
    return count / area


def _of_the_place(obj: Object, record: Record, earlier: Sequence[Object]) -> list[str]:
    def others(members: Members) -> str:
        names = [f'"{each.name}"' for each in _present(members) if each != obj and each not in earlier]
        return " and ".join(names) if len(names) < 3 else f"{len(names):,} objects"

    settings = record.scatter_settings
    edits = read_edits(obj)
    ids, painted = read_columns(obj, ["id", "painted"], obj.data)
    found = {
        "strokes": has_erased_areas(obj) or (painted & ~edits.holds(ids)).any(),
        "hand edits": len(edits),
        f'the mask "{settings.mask}"': settings.mask,
        f'the image "{record.image and record.image.name}"': record.image,
        f'the camera "{record.camera and record.camera.name}"': record.camera,
        f'the centre "{record.centre and record.centre.name}"': record.centre,
        "the list of Materials": record.materials,
        "the keys and drivers": obj.animation_data and (obj.animation_data.action or obj.animation_data.drivers),
        "the other modifiers": len(obj.modifiers) > 1,
    }
    for role in ("inside", "outside", "near", "avoid"):
        names = others(getattr(record, role))
        found[f"{names} in the {role.capitalize()} list"] = names
    return [thing for thing, is_there in found.items() if is_there]
