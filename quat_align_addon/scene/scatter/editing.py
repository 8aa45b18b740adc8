"""Make a scatter, change it, and reseat it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.option import Effect
from ...core.progress import stage
from ...core.scatter.layout.distribution import (
    Distribution,
    caught_up,
    recounted,
    refiltered,
    resampled,
    resampled_in_place,
    reseated,
    transformed,
)
from ...core.scatter.layout.edits import ANY_PROP, Edits
from ...core.scatter.layout.layout import Layout, goes_by_ground
from ...core.scatter.posing.instance_attributes import instance_attributes
from ...core.scatter.rows.panel_ends import measured_ends
from ...core.scatter.rows.rows import RowSpec
from ...core.scatter.sampling.emptiness import naming_the_filter, why_empty
from ...core.scatter.sampling.sampling import NothingLeftError, ScatterSpec, usual_count
from ..nodes.modifier import follower_of, live_inputs
from ..progress import showing_progress
from ..reading.arrays import as_array
from ..reading.kept import kept
from ..reading.objects import is_deleted
from ..reading.render_state import other_shape_in_render
from ..report import counted, warn
from ..rollback import rolling_back_on_error
from ..running_render import require_no_render
from .arguments import require_name, with_options, without_stand_ins
from .following import follows_other_terrain, require_no_loop
from .freshness import asks_for_new_spots, digests_after, effect_of_edit, is_seated
from .inputs import ScatterInputs, read_digests, read_inputs
from .store.points import is_at_origin, read_distribution
from .store.record import Record, read_record, require_surface
from .stored_tables import ground_motion, read_layout, write_layout
from .writing import Plan, write_inputs, write_plan

Step = Callable[[ScatterSpec, Distribution], Distribution]


@showing_progress()
def create(record: Record, name: str, may_be_empty: bool = False) -> Object:
    require_name(name)
    kept.forget()
    record = without_stand_ins(record)
    inputs = read_inputs(record, None)
    inputs = inputs._replace(spec=replace(inputs.spec, may_be_empty=may_be_empty))
    plan = _plan(record, inputs, Distribution.none(), resampled)
    with rolling_back_on_error():
        obj = new_scatter_object(name)
        if plan.inputs.followed:
            require_no_loop(obj, plan.inputs.grounds)
        write_plan(obj, plan)
    _warn_of(plan)
    return obj


def new_scatter_object(name: str) -> Object:
    require_no_render()
    obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    collection = bpy.context.collection
    # In a collection that is itself instanced, a scatter could come to hold copies of itself.
    is_unfit = collection.library or collection.override_library or collection.users_dupli_group
    (bpy.context.scene.collection if is_unfit else collection).objects.link(obj)
    return obj


def edit(obj: Object, before: Record, options: Mapping[str, object]) -> None:
    """Do no more than the changes call for, so that instances stay where they are when they can."""
    record = with_options(before, options)
    effect, live = effect_of_edit(before, record, options), live_inputs(obj)
    may_stay = Effect.NORMALS not in effect
    if Effect.SPOTS in effect:
        is_new = asks_for_new_spots(before, record, options)
        update(obj, record, resampled if is_new else resampled_in_place, may_stay, edited=None if is_new else before)
    elif Effect.AMOUNT in effect:
        update(obj, record, recounted, may_stay)
    elif set(options) - set(live) - {"name"} or not live:
        update(obj, record, reseated, may_stay)
    else:
        record.write(obj)
        write_inputs(obj, record, {name: getattr(record.settings, name) for name in options if name in live})
    obj.name = str(options.get("name", obj.name))


@showing_progress()
def update(
    obj: Object,
    record: Record,
    step: Step,
    may_stay: bool = False,
    is_refresh: bool = False,
    warns_if_empty: bool = True,
    edited: Record | None = None,
) -> None:
    """With `may_stay`, spots are not seated again on a terrain that has not changed.

    `edited` is the record before an edit of its filters, by which the layout first catches up with a changed terrain.
    """
    require_surface(obj, record)
    bpy.context.view_layer.update()
    if obj.constraints and not is_at_origin(obj):
        raise ValueError(f'a constraint has moved "{obj.name}". Remove it first, since a scatter lives at the origin')
    inputs = read_inputs(record, obj)
    if inputs.followed:
        require_no_loop(obj, inputs.grounds)
    if edited and read_layout(obj).terrain_digest != inputs.digests.seated_on:
        with suppress(ValueError):  # The edit may be what mends it.
            keep_layout_current(obj, edited)
    before = _read(obj, record, inputs, keeps_places=step in {refiltered, resampled_in_place})
    before = replace(before, edits=_for_props(before.edits, read_record(obj).sources, record.sources))
    # These two store a normal that depends on the prop, and work it out starting from the ground's own.
    if not may_stay or record.scatter_settings.normal == "FOOTPRINT" or record.scatter_settings.contact == "SETTLE":
        before = replace(before, is_seated=False)
    inputs = inputs._replace(spec=_allowing_none(inputs.spec, before, is_refresh))
    plan = _plan(record, inputs, before, step, warns_if_empty)
    write_plan(obj, plan)
    _warn_of(plan)


def keep_layout_current(obj: Object, record: Record) -> None:
    """After the terrain has changed, note what the filters let through, so that a later change of theirs shows."""
    if record.row or read_layout(obj).terrain_digest == read_digests(record, obj).seated_on:
        return
    inputs = read_inputs(record, obj)
    distribution = _read(obj, record, inputs, keeps_places=True)
    write_layout(obj, caught_up(_allowing_none(inputs.spec, distribution, is_refresh=True), distribution).layout)


def _allowing_none(spec: ScatterSpec, before: Distribution, is_refresh: bool) -> ScatterSpec:
    """Limits that leave no ground are an error, except for a density that is empty already, as a biome's layer can be,
    or that is refreshed while its mask is unpainted or what it grows near is empty.
    """
    may_fill_in = is_refresh and (spec.settings.mask or spec.surroundings.near is not None)
    return replace(spec, may_be_empty=bool(spec.settings.density and (may_fill_in or not len(before.spots))))


def _read(obj: Object, record: Record, inputs: ScatterInputs, keeps_places: bool) -> Distribution:
    """With `keeps_places`, spots go where their terrain has gone, even if they do not follow it."""
    motion = ground_motion(obj, inputs.grounds)
    if motion is not None and follows_other_terrain(obj):
        return transformed(read_distribution(obj, is_seated=True), motion)
    distribution = read_distribution(obj, is_seated(record, inputs.digests))
    if follower_of(obj):
        has_moved = motion is not None and not distribution.is_seated
        return replace(distribution, motion=motion @ distribution.motion) if has_moved else distribution
    if motion is None:
        is_in_place = is_at_origin(obj) and is_seated(record, inputs.digests)
    else:
        is_in_place = np.allclose(motion, as_array(obj.matrix_world), atol=1e-4)
        if keeps_places and is_at_origin(obj) and not is_in_place:
            return transformed(distribution, motion)
    # Spots that have slid over their terrain are no longer its candidates.
    return distribution if is_in_place else replace(distribution, layout=Layout(distribution.layout.horizon))


def _for_props(edits: Edits, old: list[Object], new: list[Object]) -> Edits:
    """A prop that was chosen by hand is stored by its place in the list."""
    if old == new or not edits:
        return edits
    after = edits.with_props_renumbered(np.array([new.index(each) if each in new else ANY_PROP for each in old]))
    if lost := int(((edits.choices.prop != ANY_PROP) & (after.choices.prop == ANY_PROP)).sum()):
        warn(f"{counted(lost, 'instance')} had been given a prop that the scatter no longer has, and took another")
    return after


def _plan(record: Record, inputs: ScatterInputs, before: Distribution, step: Step, warns_if_empty: bool = True) -> Plan:
    """Everything that can fail, before anything is written."""
    with stage(0.8) as progress:
        spec = replace(inputs.spec, edits=before.edits)
        if spec.settings.count is None and spec.settings.density is None and not record.row:
            spec = replace(spec, settings=replace(spec.settings, count=usual_count(spec)))
        with naming_the_filter(spec), stage(0.5) as sampled:
            distribution = step(replace(spec, progress=sampled), before)
            if distribution.short and not len(distribution.spots):
                raise NothingLeftError("the limits, masks and objects to avoid leave no room on the surface")
        if step is not reseated and warns_if_empty and (cause := why_empty(spec, distribution)):
            warn(f"the scatter is empty: {cause}")
        spec = replace(spec, bays=distribution.bays, motion=distribution.motion)
        spec = replace(spec, progress=lambda share: progress(0.5 + share / 2))
        spots, attributes = instance_attributes(spec, distribution.spots, distribution.edits)
        ends = measured_ends(spec, spots, attributes)
    meets_filters = step in {resampled, resampled_in_place, refiltered}
    meets_limits = meets_filters and (step is not refiltered or bool(record.row) or not goes_by_ground(spec))
    digests = digests_after(record, inputs.digests, meets_filters, meets_limits)
    camera = None if is_deleted(record.camera) else record.camera
    record = replace(record, settings=spec.settings, digests=digests, camera=camera)
    return Plan(record, inputs, replace(distribution, spots=spots), attributes, ends)


def _warn_of(plan: Plan) -> None:
    placed, short, lost = len(plan.distribution.spots), plan.distribution.short, plan.distribution.lost
    if short:
        warn(f"there is room for only {placed:,} of the {counted(placed + short, 'instance')} asked for")
    if lost:
        warn(f"{lost:,} of {counted(placed, 'instance')} lost their ground, and stay where they were")
    if missed := plan.distribution.missed:
        warn(f"the row has no ground at {counted(missed, 'place')}, left empty")
    if skipped := plan.inputs.skipped:
        warn(f"the row leaves out {counted(skipped, 'spline')} with no length as seen from above")
    if isinstance(spec := plan.inputs.spec, RowSpec) and (cramped := spec.lines_without_room):
        warn(f"the row leaves out {counted(cramped, 'spline')} with no room at that side")
    if gone := plan.distribution.gone:
        warn(f"{counted(gone, 'instance')} had no ground left to follow, and went")
    for ground in () if plan.inputs.followed else plan.inputs.grounds:
        if cause := other_shape_in_render(ground):
            warn(
                f'{cause} gives "{ground.name}" another shape in renders, where instances will float or sink. '
                "Turn on Follow Terrain"
            )
            break
