"""A scatter's points while a tool changes them, at each move of the mouse."""

from dataclasses import replace

import bpy
from bpy.types import Object

from ...core.scatter.layout.distribution import reseated
from ...core.scatter.layout.hand_editing import Shown
from ...core.scatter.rows.panel_ends import measured_ends
from ...core.scatter.tables import BoundAttributes, InstanceAttributes
from ..nodes.modifier import follower_of
from .editing import update
from .following import own_follower
from .freshness import is_seated
from .inputs import read_inputs
from .store.points import is_at_origin, read_distribution, read_table, write_followed_points, write_points
from .store.record import Record, editable, require_surface


class LivePoints:
    def __init__(self, scatter: Object) -> None:
        record = sampled_record(scatter)
        bpy.context.view_layer.update()
        inputs = read_inputs(record, scatter)
        seated = is_seated(record, inputs.digests)
        is_ready = is_at_origin(scatter) and (not inputs.followed or (seated and own_follower(scatter)))
        if not (is_ready and record.digests):
            update(scatter, record, reseated)
            bpy.context.view_layer.update()
        elif not seated:
            # The spots will now be from two states of the terrain, and match neither.
            replace(record, digests=record.digests._replace(seated_on=0)).write(scatter)
        distribution = read_distribution(scatter, is_seated=True)
        self._scatter, self._follower = scatter, follower_of(scatter)
        attributes = read_table(self._follower or scatter, BoundAttributes if self._follower else InstanceAttributes)
        self.record = record
        self.spec = replace(inputs.spec, edits=distribution.edits, bays=distribution.bays, motion=distribution.motion)
        self.before = Shown(distribution.spots, attributes, distribution.erased, distribution.edits)

    def show(self, shown: Shown, also_own_points: bool = False) -> None:
        """Writes no more than it takes to see them."""
        ends = measured_ends(self.spec, shown.spots, shown.attributes)
        if self._follower:
            write_followed_points(self._follower, shown.spots, shown.attributes, ends)
        if also_own_points or not self._follower:
            write_points(self._scatter, shown, ends)

    def keep(self, shown: Shown) -> None:
        self.show(shown, also_own_points=True)


def sampled_record(scatter: Object) -> Record:
    obj, record = editable(scatter)
    if record.is_converted:
        raise ValueError(f'"{obj.name}" was converted from other instances, so it cannot be painted or edited by hand')
    require_surface(obj, record)
    return record
