"""Send each kind of instancer to the code that aligns it."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import bpy
from bpy.types import Object

from ..core.option import Effect
from ..core.progress import stage
from ..core.settings import InstanceSettings, ScatterSettings
from ..core.vectors import is_flat
from .align.remembering import seat_where_they_stand
from .instances.aligning import read_grounds, require_light_contact, write_alignment
from .instances.instancers import is_legacy_instancer
from .instances.make_real import make_instances_real
from .nodes.modifier import LIVE, SCATTER_LIVE, find_modifier, write_live
from .progress import showing_progress
from .reading.arrays import as_array
from .reading.evaluation import evaluating
from .reading.instanced import having_instances
from .reading.objects import is_scatter
from .reading.revisions import note_changes
from .reading.visibility import terrain_objects
from .rollback import rolling_back_on_error
from .scatter.arguments import with_options
from .scatter.converting import conversion_of, convert, realign
from .scatter.dependents import in_one_pass, refresh_dependents, require_no_cycle
from .scatter.edit_mode import adopt_point_changes
from .scatter.editing import Step, edit, update
from .scatter.made_real import dependents_of, hand_over
from .scatter.store.props import up_vectors
from .scatter.store.record import Members, Record, editable, read_record, require_editable

# No other scatter can tell that these have changed.
_ONLY_LOOKS = {*ScatterSettings.affecting(Effect.MODIFIER | Effect.NODES), "tint_size", "name"}


def ready_to_edit(scatter: Object) -> tuple[Object, Record]:
    """As `editable`, once whatever was done to its points in Edit Mode has become hand edits."""
    adopt_point_changes(editable(scatter)[0])
    return editable(scatter)


@showing_progress()
def align_instancer(obj: Object, surface: Members, settings: InstanceSettings) -> Object:
    if not (is_legacy_instancer(obj) and obj.visible_get()):
        obj = conversion_of(obj) or obj
    require_editable(obj)
    if is_scatter(obj):
        return _align_scatter(obj, surface, settings)
    with evaluating([obj]) as depsgraph:
        if not (find_modifier(obj) or having_instances(depsgraph, [obj]) or not obj.visible_get()):
            raise ValueError(f'"{obj.name}" shows no instances from Geometry Nodes, particles, vertices or faces')
        require_light_contact(depsgraph, obj, settings.contact)
    if is_legacy_instancer(obj):
        return convert(obj, surface, settings)
    if is_flat(as_array(obj.matrix_world)[:3, :3]):
        raise ValueError(f'"{obj.name}" has a scale of zero')
    with stage(0.5):
        grounds = read_grounds(obj, surface)
    with rolling_back_on_error():
        write_alignment(obj, grounds, settings)
    return obj


def _align_scatter(scatter: Object, surface: Members, settings: InstanceSettings) -> Object:
    obj, record = ready_to_edit(scatter)
    if obj in surface:
        raise ValueError(f'the scatter "{obj.name}" cannot be its own surface')
    if record.is_converted:
        require_light_contact(bpy.context.evaluated_depsgraph_get(), obj, settings.contact)
        realign(obj, replace(record, surface=surface, settings=settings))
    else:
        live = {name: value for name, value in asdict(settings).items() if name in LIVE}
        update(obj, with_options(record, {**live, "surface": surface}), Step.RESEAT)
    return obj


def edit_any_scatter(scatter: Object, options: Mapping[str, Any]) -> None:
    is_live = set(options) <= {*SCATTER_LIVE, "name"}
    obj, record = editable(scatter) if is_live else ready_to_edit(scatter)
    if not record.is_converted:
        if {"avoid", "near"} & set(options):
            require_no_cycle(obj, record, with_options(record, options))
        with in_one_pass():
            edit(obj, record, options)
            if not set(options) <= _ONLY_LOOKS:
                refresh_dependents(obj)
        return
    record = with_options(record, options)
    if set(options) <= {*LIVE, "name"}:
        record.write(obj)
        write_live(obj, options)
    else:
        realign(obj, record)
    obj.name = options.get("name", obj.name)


def reseat_any_scatter(scatter: Object, resample: bool = False) -> None:
    note_changes()
    obj, _ = ready_to_edit(scatter)
    with in_one_pass() as chain:
        chain.catch_up_above(obj)
        if not resample:
            chain.catch_up(obj)
        if (record := editable(obj)[1]).is_converted:
            realign(obj, record)
        else:
            update(obj, record, Step.RESAMPLE if resample else Step.RESEAT, is_refresh=True)
        chain.mark_current(obj)
        refresh_dependents(obj, every=resample)


@showing_progress()
def make_any_real(instancer: Object) -> list[Object]:
    require_editable(instancer)
    adopt_point_changes(instancer)
    dependents = dependents_of(instancer)
    terrain = filter(None, read_record(instancer).surface) if is_scatter(instancer) else ()
    grounds = terrain_objects(list(terrain), without=[instancer])
    collection, made = make_instances_real(instancer, up_vectors(instancer))
    if grounds:
        seat_where_they_stand([obj for obj in made if not obj.parent], grounds)
    hand_over(dependents, collection)
    return made
