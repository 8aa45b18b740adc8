"""Make a scatter, change it, and bring it up to date."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Enum, auto

import bpy
import numpy as np
from bpy.types import Object

from ...core.option import Effect
from ...core.progress import stage
from ...core.scatter.layout.emptiness import naming_the_filter, why_empty
from ...core.scatter.layout.layout import Layout
from ...core.scatter.layout.rebasing import rearranged
from ...core.scatter.layout.showing import Showing, show
from ...core.scatter.rows.rows import RowSpec
from ...core.scatter.sampling.sampling import NothingLeftError, sample, usual_count
from ...core.scatter.spec import ScatterSpec
from ..nodes.modifier import live_inputs
from ..progress import showing_progress
from ..reading.objects import instance_count, is_deleted
from ..reading.render_state import other_shape_in_render
from ..reading.revisions import one_reading
from ..report import counted, warn
from ..rollback import rolling_back_on_error
from ..running_render import require_no_render
from .arguments import require_name, with_options, without_stand_ins
from .following import require_no_loop
from .freshness import asks_for_new_spots, effect_of_edit, has_only_its_terrain_changed
from .inputs import ScatterInputs
from .shown_points import is_at_origin
from .standing import current_layout
from .store.layouts import read_stances
from .store.migration import seated_on
from .store.record import Record, require_surface
from .store.shown import read_shown
from .writing import earlier_showing, write_inputs, write_showing


class Step(Enum):
    """What an update does to the layout."""

    CATCH_UP = auto()  # Nothing. It is not the artist's edit, so it is never refused for leaving no instance.
    RESTYLE = auto()  # Nothing, but the props are taken as they are now turned.
    RESEAT = auto()  # Instances keep their X and Y, though their terrain has moved.
    RECOUNT = auto()  # It finds the horizon at which Count or Density is met.
    RESAMPLE = auto()  # As that, on the terrain as it is now. Clumps stay where it has taken them.
    RESEED = auto()  # As a new scatter.


_KEEP_THE_HORIZON = {Step.CATCH_UP, Step.RESTYLE, Step.RESEAT}


@showing_progress()
@one_reading(afresh=True)
def create(record: Record, name: str, may_be_empty: bool = False) -> Object:
    require_name(name)
    inputs = ScatterInputs(without_stand_ins(record), None)
    showing = _sampled(inputs.spec, None, may_be_empty)
    with rolling_back_on_error():
        obj = new_scatter_object(name)
        if inputs.followed:
            require_no_loop(obj, inputs.grounds)
        _write(obj, inputs, showing, is_pinned=True)
    _warn_of(inputs, showing)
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
    effect = effect_of_edit(before, record, options)
    live = live_inputs(obj)
    if Effect.SPOTS in effect:
        update(obj, record, _step_for_spots(before, record, options), before=before)
    elif Effect.AMOUNT in effect:
        update(obj, record, Step.RECOUNT, stays=True)
    elif set(options) - set(live) - {"name"} or not live:
        update(obj, record, Step.RESTYLE, stays=True)
    else:
        record.write(obj)
        write_inputs(obj, record, {name: getattr(record.settings, name) for name in options if name in live})
    obj.name = str(options.get("name", obj.name))


def _step_for_spots(before: Record, after: Record, options: Mapping[str, object]) -> Step:
    if "surface" in options or before.scatter_settings.seed != after.scatter_settings.seed:
        return Step.RESEED
    return Step.RESAMPLE if asks_for_new_spots(before, after, options) else Step.RECOUNT


@showing_progress()
@one_reading()
def update(
    obj: Object,
    record: Record,
    step: Step,
    stays: bool = False,
    is_refresh: bool = False,
    warns: bool = True,
    before: Record | None = None,
    change: Callable[[Layout], Layout] = lambda layout: layout,
    may_be_empty: bool = False,
) -> Showing:
    """With `stays`, instances that their terrain has left behind are reseated first. `before` is the old record."""
    require_surface(obj, record)
    bpy.context.view_layer.update()
    if obj.constraints and not is_at_origin(obj):
        raise ValueError(f'a constraint has moved "{obj.name}". Remove it first, since a scatter lives at the origin')
    if step != Step.CATCH_UP:
        spaces = {root: space._replace(facing=None) for root, space in record.prop_spaces.items()}
        record = replace(record, prop_spaces=spaces)
    keeps_horizon = step in _KEEP_THE_HORIZON

    # Read the scene and the layout.
    inputs = ScatterInputs(record, obj, read_stances(obj) if keeps_horizon else None)
    with stage(0.2):
        spec = inputs.spec
    if inputs.followed:
        require_no_loop(obj, inputs.grounds)
    stays = step == Step.RESEAT or (stays and has_only_its_terrain_changed(obj, inputs))
    layout = current_layout(obj, inputs, stays)
    spec = spec.with_layout(change(layout))

    # Work out the instances.
    if keeps_horizon:
        showing = show(spec, earlier_showing(obj))
    else:
        spec = spec.with_layout(_for_sampling(spec, step, before))
        may_be_empty = may_be_empty or _may_be_empty(obj, spec, is_refresh)
        showing = _sampled(spec, earlier_showing(obj), may_be_empty, warns)
    if step == Step.CATCH_UP and warns and instance_count(obj) and (cause := why_empty(showing)):
        warn(f"the scatter is empty: {cause}")

    # Write them.
    is_pinned = step != Step.CATCH_UP or stays or _is_still_pinned(obj, inputs)
    _write(obj, inputs, showing, is_pinned)
    if warns:
        _warn_of(inputs, showing)
    return showing


def _is_still_pinned(obj: Object, inputs: ScatterInputs) -> bool:
    """Whether its terrain is as it was at the artist's last edit."""
    if shown := read_shown(obj):
        return shown.is_pinned and shown.stamp.has_same_terrain(inputs.stamp)
    return seated_on(obj) in (None, inputs.terrain_digest)


def _for_sampling(spec: ScatterSpec, step: Step, before: Record | None) -> Layout:
    if step != Step.RECOUNT:
        return rearranged(spec, keeps_pattern=step == Step.RESAMPLE)
    # Adopted spots take no notice of clumps, so other clumps need the seed's own.
    old = before.scatter_settings if before else spec.settings
    has_other_clumps = (old.clumping, old.clump_size) != (spec.settings.clumping, spec.settings.clump_size)
    if len(spec.layout.adopted) and has_other_clumps:
        return rearranged(spec, keeps_pattern=True)
    return replace(spec.layout, shift=np.eye(4))


def _may_be_empty(obj: Object, spec: ScatterSpec, is_refresh: bool) -> bool:
    """Limits that leave no ground are an error, except for a density that is empty already, as a biome's layer can be,
    or that is refreshed while its mask is unpainted or what it grows near is empty.
    """
    may_fill_in = is_refresh and (spec.settings.mask or spec.surroundings.near is not None)
    return bool(spec.settings.density and (may_fill_in or not instance_count(obj)))


def _sampled(spec: ScatterSpec, earlier: Showing | None, may_be_empty: bool, warns_if_empty: bool = True) -> Showing:
    """With a layout that meets its Count or Density."""
    settings = spec.settings
    is_row = isinstance(spec, RowSpec)
    # Without hand work, clumps, a lean or patches of tint, a row has no use for a rest shape.
    has_pattern = settings.clumping or settings.lean or settings.tint_size
    needs_rest_shape = not is_row or spec.layout.has_hand_work or has_pattern
    spec = spec.with_layout(replace(spec.layout, rest=spec.rest if needs_rest_shape else None))
    if settings.count is None and settings.density is None and not is_row:
        spec = replace(spec, settings=replace(settings, count=usual_count(spec)))
    with stage(0.8), naming_the_filter(spec):
        found = None if is_row else sample(spec, may_be_empty)
        showing = show(spec.with_layout(found.layout) if found else spec, earlier, found, needs_spots=True)
        placed = len(showing.spots)
        if found and found.short and not placed:
            raise NothingLeftError("the limits, masks and objects to avoid leave no room on the surface")
    if found and found.short:
        warn(f"there is room for only {placed:,} of the {counted(placed + found.short, 'instance')} asked for")
    if warns_if_empty and (cause := why_empty(showing)):
        warn(f"the scatter is empty: {cause}")
    return showing


def _write(obj: Object, inputs: ScatterInputs, showing: Showing, is_pinned: bool) -> None:
    record = inputs.record
    settings = replace(record.scatter_settings, count=showing.spec.settings.count)
    camera = None if is_deleted(record.camera) else record.camera
    write_showing(obj, replace(record, settings=settings, camera=camera), inputs, showing, is_pinned)


def _warn_of(inputs: ScatterInputs, showing: Showing) -> None:
    if showing.lost:
        warn(
            f"{showing.lost:,} of {counted(len(showing.spots), 'instance')} lost their ground, and stay where they were"
        )
    if showing.missed:
        warn(f"the row has no ground at {counted(showing.missed, 'place')}, left empty")
    if inputs.path and inputs.path.skipped:
        warn(f"the row leaves out {counted(inputs.path.skipped, 'spline')} with no length as seen from above")
    if isinstance(showing.spec, RowSpec) and (cramped := showing.spec.lines_without_room):
        warn(f"the row leaves out {counted(cramped, 'spline')} with no room at that side")
    for ground in () if inputs.followed else inputs.grounds:
        if cause := other_shape_in_render(ground):
            warn(
                f'{cause} gives "{ground.name}" another shape in renders, where instances will float or sink. '
                "Turn on Follow Terrain"
            )
            break
