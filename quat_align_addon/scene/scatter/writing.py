"""Write a planned scatter into its object: the record, the points, the follower and the nodes."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import NamedTuple

from bpy.types import Object

from ...core.hashing import text_key
from ...core.scatter.layout.distribution import Distribution
from ...core.scatter.layout.hand_editing import Shown
from ...core.scatter.rows.panel_ends import MeasuredEnds
from ...core.scatter.tables import InstanceAttributes
from ..nodes.graph import GROUP_VERSION, Graph
from ..nodes.modifier import SCATTER_LIVE, follower_of, own_tree, remove_if_unused, write_live
from ..nodes.prop_nodes import is_plain_mesh
from ..nodes.scatter_tree import build_scatter
from ..nodes.wind import lacks_or_spares_wind, remove_wind, write_wind
from ..reading.objects import SCATTER_KEY
from .following import BUILT_KEY, own_follower, unlink_follower, write_follower
from .inputs import ScatterInputs
from .prop_spaces import write_spaces
from .store.points import move_to_origin, write_followed_points, write_points
from .store.record import Record, write_parts
from .stored_tables import write_bays, write_ground_matrices, write_layout, write_motion

_MOST_STRETCH = 2  # Of a panel, for camera culling.


class Plan(NamedTuple):
    record: Record
    inputs: ScatterInputs
    distribution: Distribution
    attributes: InstanceAttributes
    ends: MeasuredEnds | None


def write_plan(obj: Object, plan: Plan) -> None:
    record, inputs, distribution, attributes, ends = plan
    record.write(obj)
    write_parts(obj, inputs.parts, inputs.spec.prop_set.prop_radii)
    write_spaces(obj, inputs.prop_spaces)
    obj[SCATTER_KEY]["faces"], obj[SCATTER_KEY]["triangles"] = inputs.faces, len(inputs.spec.terrain.areas)
    move_to_origin(obj)
    write_points(obj, Shown(distribution.spots, attributes, distribution.erased, distribution.edits), ends)
    write_bays(obj, distribution.bays)
    write_layout(obj, distribution.layout)
    write_motion(obj, distribution.motion)
    unlink_follower(obj)
    old_follower = follower_of(obj)
    follower = write_follower(obj, own_follower(obj), inputs.followed, bool(ends)) if inputs.followed else None
    if follower:
        write_followed_points(follower, distribution.spots, attributes, ends)
    _write_tree(obj, inputs, record, follower)
    remove_if_unused(old_follower)
    write_inputs(obj, record, asdict(record.settings))
    write_ground_matrices(obj, inputs.grounds)


def write_inputs(obj: Object, record: Record, values: Mapping[str, object]) -> None:
    """The modifier's inputs, with the nodes that those call for."""
    write_live(obj, values)
    if lacks_or_spares_wind(obj):
        own_tree(obj, SCATTER_LIVE)
        write_wind(obj, record.scatter_settings.contact == "SETTLE")


def _write_tree(obj: Object, inputs: ScatterInputs, record: Record, follower: Object | None) -> None:
    tree, reach, camera = own_tree(obj, SCATTER_LIVE), inputs.spec.prop_set.reach, record.camera
    reach *= 1 if record.join == "NONE" else _MOST_STRETCH
    settles = inputs.spec.settings.contact == "SETTLE"
    is_active = inputs.spec.settings.active_camera
    objects = [*(member for parts in inputs.parts for member in parts.members), camera, follower]
    names = [each and (each.name_full, each.session_uid, is_plain_mesh(each)) for each in objects]
    frames = [(len(parts.members), parts.frame.tobytes()) for parts in inputs.parts]
    landmarks = [values.tobytes() for space in inputs.prop_spaces.values() for values in space.landmarks]
    key = text_key(repr((GROUP_VERSION, names, frames, landmarks, reach, settles, is_active, record.join))) >> 1
    remove_wind(tree)
    if list(tree.get(BUILT_KEY, ())) != [key, len(tree.links)]:
        build_scatter(
            Graph(tree), inputs.parts, reach, "ACTIVE" if is_active else camera, follower, settles, record.join
        )
        tree[BUILT_KEY] = key, len(tree.links)
