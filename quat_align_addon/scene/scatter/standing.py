"""A scatter's stored layout, with what the artist has done to its object or its terrain since it was written."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.geometry.rigid_fit import is_rigid
from ...core.geometry.triangle_soup import MISS
from ...core.scatter.edits import ANY_PROP, are_among
from ...core.scatter.layout.layout import Layout
from ...core.scatter.layout.rebasing import Standing, are_in, keeping, moved_spots, reseated
from ...core.scatter.layout.showing import show
from ...core.scatter.layout.stamp import are_same
from ...core.scatter.posing.prop_set import edge_shares
from ...core.scatter.spec import ScatterSpec
from ...core.scatter.tables import ScatterPoints
from ...core.scatter.terrain.rest_shape import RestShape
from ...core.vectors import Floats
from ..nodes.modifier import follower_of
from ..reading.arrays import as_array
from ..report import counted, warn
from .following import follows_other_terrain
from .inputs import ScatterInputs
from .shown_points import applied_to_points, following_evaluated, read_shown_points
from .store.layouts import read_layout
from .store.migration import OlderPoints, migrated_layout, terrain_motion
from .store.points import read_columns, read_table
from .store.record import Record, read_record, require_surface
from .store.shown import Shown, read_shown
from .writing import earlier_showing, keep_unwritten


def current_layout(obj: Object, inputs: ScatterInputs, stays: bool) -> Layout:
    """With `stays`, instances keep their X and Y. Otherwise they go where their terrain has gone."""
    before = read_record(obj)
    layout = read_layout(obj)
    shown = read_shown(obj)
    if layout is None or shown is None:
        layout = _migrated(obj, before, inputs, stays)
    else:
        layout = _after_moves(obj, inputs, layout, shown, stays)
    return _for_props(layout, before.sources, inputs.record.sources)


def own_motion(obj: Object) -> Floats:
    """How the artist has moved the scatter's own object. One that follows its terrain ignores that."""
    if follower_of(obj):
        return np.eye(4)
    applied = applied_to_points(obj, obj.data)
    return as_array(obj.matrix_world) if applied is None else as_array(obj.matrix_world) @ applied


def _after_moves(obj: Object, inputs: ScatterInputs, stored: Layout, shown: Shown, stays: bool) -> Layout:
    spec = inputs.spec
    layout = replace(stored, rest=stored.rest and stored.rest.following_applied_transforms(spec.surface, shown.grounds))
    follows = bool(follower_of(obj))
    own = own_motion(obj)
    has_moved = not are_same(own, np.eye(4))
    if inputs.path:
        layout = _shifted_row(
            layout, inputs, shown, shown.stamp.terrain_motion(inputs.stamp) if follows and stays else own
        )
    has_other_terrain = shown.stamp.names != inputs.stamp.names
    is_left_behind = stays and (has_other_terrain if follows else not shown.stamp.has_same_terrain(inputs.stamp))
    if stored.rest is None or not (has_moved or is_left_behind):
        return layout
    spec = spec.with_layout(layout)
    spots = _standing_spots(obj)
    if _shows_them_there(obj, spec, spots):
        return layout
    # All else that the layout holds goes as its terrain had gone by then, and as the object has since.
    motion = own @ _motion_when_shown(stored.rest, shown)
    standing = Standing(layout.placed.take(~are_among(layout.placed.id, spots.id)), layout.homes, layout.erased).moved(
        motion
    )
    standing = standing._replace(spots=ScatterPoints.join([spots, standing.spots]))
    rest = RestShape.of(spec.surface, motion if is_rigid(motion) else None)
    horizon = layout.horizon / spec.carrier.scale**2
    fresh = Layout(rest, horizon, layout.rounds, edits=layout.edits, bays=layout.bays, shift=layout.shift)
    return keeping(spec.with_layout(fresh), standing)


def _shifted_row(layout: Layout, inputs: ScatterInputs, shown: Shown, motion: Floats) -> Layout:
    """A row that has moved without its path stays that far from it."""
    assert inputs.path
    if are_same(motion, np.eye(4)) or are_same(motion @ shown.stamp.other_matrices[-1], inputs.path.matrix):
        return layout
    is_applied = shown.stamp.shapes != inputs.stamp.shapes and are_same(shown.boxes, inputs.spec.surface.states.boxes)
    return layout if is_applied else replace(layout, shift=motion @ layout.shift)


def _motion_when_shown(rest: RestShape, shown: Shown) -> Floats:
    for name, pose in zip(rest.names, rest.poses, strict=True):
        if name in shown.stamp.names:
            return shown.stamp.matrices[shown.stamp.names.index(name)] @ np.linalg.pinv(pose)
    return np.eye(4)


def _standing_spots(obj: Object) -> ScatterPoints:
    """In the world."""
    with following_evaluated(obj) as depsgraph:
        points, world = read_shown_points(obj, depsgraph)
    shares = edge_shares(points.spots.key, points.attributes.scale, read_record(obj).scatter_settings)
    return moved_spots(replace(points.spots, share=shares), world)


def _shows_them_there(obj: Object, spec: ScatterSpec, spots: ScatterPoints) -> bool:
    """Whether the layout as it is leaves those of them that still pass its filters at their X and Y."""
    showing = show(spec, earlier_showing(obj))
    keep_unwritten(obj, showing)
    remains = are_among(spots.id, showing.spots.id)
    if (reseated(spec, spots.take(~remains)).triangle == MISS).any():
        return False
    return bool(are_in(spots.take(remains), showing.spots).all())


def _migrated(obj: Object, before: Record, inputs: ScatterInputs, stays: bool) -> Layout:
    if before.options() != inputs.record.options():
        with suppress(ValueError):  # The edit may be what mends it.
            require_surface(obj, before)
            inputs = ScatterInputs(before, obj)
    stored = read_table(obj, ScatterPoints, obj.data)
    shares = edge_shares(stored.key, read_columns(obj, ["scale"], obj.data)[0], before.scatter_settings)
    stored = replace(stored, share=shares)
    follows = bool(follower_of(obj))
    motion = own_motion(obj)
    if follows or (not stays and are_same(motion, np.eye(4))):
        motion = terrain_motion(obj, inputs.grounds[0])
    is_carried = follows and not follows_other_terrain(obj)
    now = _standing_spots(obj) if is_carried else moved_spots(stored, motion)
    layout = migrated_layout(obj, inputs.spec, OlderPoints(stored, now, motion), inputs.terrain_digest)
    is_off_its_path = inputs.path and stays and not _shows_them_there(obj, inputs.spec.with_layout(layout), now)
    return replace(layout, shift=motion) if is_off_its_path else layout


def _for_props(layout: Layout, old: list[Object], new: list[Object]) -> Layout:
    """A prop that was chosen by hand is stored by its place in the list."""
    if old == new or not len(layout.edits):
        return layout
    numbers = np.array([new.index(each) if each in new else ANY_PROP for each in old])
    edits = layout.edits.with_props_renumbered(numbers)
    if lost := int(((layout.edits.prop != ANY_PROP) & (edits.prop == ANY_PROP)).sum()):
        warn(f"{counted(lost, 'instance')} had been given a prop that the scatter no longer has, and took another")
    bays = replace(layout.bays, prop=np.maximum(numbers[layout.bays.prop], 0).astype(np.int32))
    return replace(layout, edits=edits, bays=bays)
