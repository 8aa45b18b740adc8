"""Write what a scatter shows into its object: the record, the layout, the points, the follower and the nodes."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
from bpy.types import Object

from ...core.cache import Cache
from ...core.hashing import digest, text_key
from ...core.scatter.layout.showing import Showing
from ..nodes.detail import write_distances
from ..nodes.graph import GROUP_VERSION, Graph
from ..nodes.modifier import SCATTER_LIVE, follower_of, own_tree, remove_if_unused, write_live, write_terrain_input
from ..nodes.prop_nodes import is_plain_mesh
from ..nodes.scatter_tree import Recipe, build_scatter
from ..nodes.tint import write_tint
from ..nodes.wind import lacks_or_spares_wind, link_count, write_wind
from ..reading.objects import instance_count, is_deleted
from ..reading.revisions import note_changes
from .following import BUILT_KEY, new_follower, own_follower, unlink_follower, write_follower_tree
from .inputs import ScatterInputs
from .shown_points import move_to_origin
from .store.layouts import write_layout, write_stances
from .store.migration import drop_older_keys
from .store.points import Columns, all_columns, write_columns, write_points
from .store.props import write_props
from .store.record import Record
from .store.shown import Shown, token_of, write_shown

_NO_TOKEN = -1
_MOST_STRETCH = 2  # Of a panel, for camera culling.

# What each scatter last showed, with its token. It spares the next update all that has not changed.
_showings: Cache[tuple[Showing, int]] = Cache(budget=3_000_000, size=lambda each: len(each[0].spots) + 20_000)


def earlier_showing(obj: Object) -> Showing | None:
    known = _showings.find(obj.session_uid)
    return known[0] if known else None


def keep_unwritten(obj: Object, showing: Showing) -> None:
    """For the next to start from."""
    _showings.put(obj.session_uid, (showing, _NO_TOKEN))


def write_showing(obj: Object, record: Record, inputs: ScatterInputs, showing: Showing, is_pinned: bool) -> bool:
    """Returns whether any instance has changed."""
    spec = showing.spec
    stamp = inputs.stamp
    record.write(obj)
    old_follower = follower_of(obj)
    follower = (own_follower(obj) or new_follower(obj)) if inputs.followed else None
    has_changed = follower != old_follower or not _holds_the_points_of(obj, showing)
    drop_older_keys(obj)
    write_props(obj, inputs.props.parts, inputs.props.spaces, spec.prop_set.prop_radii, inputs.props.faces)
    write_layout(obj, spec.layout, inputs.grounds)
    write_stances(obj, inputs.stances)
    move_to_origin(obj)
    unlink_follower(obj)
    if follower and inputs.followed:
        write_follower_tree(follower, inputs.followed, spec)
    if has_changed:
        write_points(obj, _columns_of(showing))
        if follower:
            write_columns(follower, _columns_of(showing))
    _write_tree(obj, inputs, record, follower)
    remove_if_unused(old_follower)
    write_inputs(obj, record, asdict(record.settings))
    checksums = [
        *stamp.shapes,
        stamp.others,
        text_key(repr((spec.layout.key, spec.settings, record.row, record.of_biome.distance, inputs.stances))),
    ]
    token = digest(checksums, stamp.matrices, stamp.other_matrices) or 1
    drift = len(showing.sampled) - spec.layout.count
    carrier = spec.carrier
    shown = Shown(stamp, spec.surface.states.boxes, token, drift, carrier.is_exact, carrier.has_only_moved, is_pinned)
    write_shown(obj, shown, inputs.grounds)
    _showings.put(obj.session_uid, (showing, token))
    note_changes([obj.session_uid])
    return has_changed


def _columns_of(showing: Showing) -> Columns:
    return all_columns(showing.spots, showing.posed.attributes, showing.ends)


def _holds_the_points_of(obj: Object, showing: Showing) -> bool:
    earlier, token = _showings.find(obj.session_uid) or (None, 0)
    if earlier is None or token == _NO_TOKEN or token != token_of(obj) or instance_count(obj) != len(showing.spots):
        return False
    if earlier.posed is showing.posed and not showing.ends:
        return True
    old = _columns_of(earlier)
    new = _columns_of(showing)
    return old.keys() == new.keys() and all((old[name] == new[name]).all() for name in new)


def write_inputs(obj: Object, record: Record, values: Mapping[str, object]) -> None:
    """The modifier's inputs, with the nodes that those call for."""
    write_live(obj, values)
    if lacks_or_spares_wind(obj):
        own_tree(obj, SCATTER_LIVE)
        write_wind(obj, record.scatter_settings.contact == "SETTLE")


def _write_tree(obj: Object, inputs: ScatterInputs, record: Record, follower: Object | None) -> None:
    settings = record.scatter_settings
    props = inputs.props
    tree = own_tree(obj, SCATTER_LIVE)
    recipe = Recipe(
        reach=props.prop_set.reach * (1 if record.join == "NONE" else _MOST_STRETCH),
        camera="ACTIVE" if settings.active_camera else record.camera,
        follower=follower,
        ground=inputs.followed[0].obj if inputs.followed else None,
        centre=None if is_deleted(record.centre) else record.centre,
        settles=settings.contact == "SETTLE",
        join=record.join,
        is_tinted=bool(settings.tint),
    )
    write_terrain_input(obj, recipe.ground)
    levels = [props.parts, *props.lower_levels]
    landmarks = [values for space in props.spaces.values() for values in space.landmarks]
    made_from = [
        GROUP_VERSION,
        recipe,
        landmarks,
        [(each.members, each.frame, each.stand_ins) for level in levels for each in level],
    ]
    key = text_key(repr(_plain(made_from))) >> 1
    if list(tree.get(BUILT_KEY, ())) != [key, link_count(tree)]:
        build_scatter(Graph(tree), levels, recipe)
        tree[BUILT_KEY] = key, link_count(tree)
    write_distances(tree, settings.lod_distances)
    if settings.tint:
        write_tint(tree, settings.tint)


def _plain(value: object) -> object:
    """In a form whose text tells it from any other."""
    if isinstance(value, Object):
        return value.name_full, value.session_uid, is_plain_mesh(value)
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, dict):
        value = list(value.items())
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value
