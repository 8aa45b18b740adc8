"""Check the arguments that make or change a scatter."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import bpy
from bpy.types import Material

from ...core.option import Effect, require_known_options
from ...core.settings import ScatterSettings
from ..reading.images import checked_image
from ..reading.objects import members_of, one_object, optional_members
from ..reading.stand_ins import owners_by_name
from .along import with_row_options
from .placed_props import prop_roots
from .store.record import LISTS, OPTIONAL_LISTS, Record

AMOUNTS = frozenset(ScatterSettings.affecting(Effect.AMOUNT))


def data_arguments(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that point at data, as a record holds them."""
    found: dict[str, Any] = {}
    for name in (name for name in LISTS if name in options):
        found[name] = (optional_members if name in OPTIONAL_LISTS else members_of)(name, options[name])
    if "props" in found:
        found["props"] = prop_roots(found["props"])
    if "camera" in options:
        camera = options["camera"] and one_object("camera", options["camera"])
        found["camera"] = camera
        if camera is not None and getattr(camera, "type", None) != "CAMERA":
            raise ValueError(f"camera must be a camera object, not {getattr(camera, 'name', camera)!r}")
    if "image" in options:
        found["image"] = checked_image(options["image"])
    if "centre" in options:
        found["centre"] = None if options["centre"] is None else one_object("centre", options["centre"])
    if "materials" in options:
        found["materials"] = _materials(options["materials"])
    return found


def _materials(given: Any) -> list[Material]:
    """Each may be given by its name."""
    found = []
    for each in given if isinstance(given, Iterable) and not isinstance(given, str) else filter(None, [given]):
        material = bpy.data.materials.get(each) if isinstance(each, str) else each
        if not isinstance(material, Material):
            problem = f'there is none named "{each}"' if isinstance(each, str) else f"{each!r} is not one"
            raise ValueError(f"materials takes materials or their names, and {problem}")
        found.append(material.original)
    return list(dict.fromkeys(found))


def with_options(record: Record, options: Mapping[str, Any]) -> Record:
    kind = "a converted scatter" if record.is_converted else "a scatter"
    require_known_options(kind, options, [*record.options(), "name"])
    require_name(options.get("name", "unchanged"))
    record, options = with_row_options(record, options)
    values = asdict(record.settings)
    data = data_arguments(options)
    if any(options.get(name) is not None for name in AMOUNTS):
        values.update(dict.fromkeys(AMOUNTS))
    if "props" in data:
        old_weights = dict(zip(record.props, values["weights"] or (), strict=False))
        owners = owners_by_name(data["props"])
        weights = [old_weights.get(root, 0 if root in owners else 1) for root in data["props"]]
        values["weights"] = weights if old_weights else None
    if options.get("up_axis", values["up_axis"]) != values["up_axis"]:
        data["prop_spaces"] = {}  # The artist names one of the axes that the props have now.
    record = replace(record, settings=record.settings.pick({**values, **options}), **data)
    if record.centre and record.row:
        raise ValueError("a row is laid out as seen from above, so it cannot have a centre")
    return without_stand_ins(record) if "props" in data else record


def without_stand_ins(record: Record) -> Record:
    """Levels of detail and colliders are one prop with their most detailed, which takes any weights they were given."""
    if not (owners := owners_by_name(record.props)):
        return record
    props = [root for root in record.props if root not in owners]
    settings = record.scatter_settings
    if settings.weights and len(settings.weights) == len(record.props):
        totals = dict.fromkeys(props, 0.0)
        for root, weight in zip(record.props, settings.weights, strict=True):
            while root in owners:
                root = owners[root]
            totals[root] += weight
        settings = replace(settings, weights=tuple(totals.values()))
    return replace(record, props=props, settings=settings)


def require_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise ValueError(f"name must be some text, not {name!r}")
