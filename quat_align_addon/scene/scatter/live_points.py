"""A scatter's points while a tool changes them, at each move of the mouse."""

from bpy.types import Object

from ...core.scatter.layout.hand_editing import Draft
from ...core.scatter.layout.hand_work import draft_of, with_draft
from ...core.scatter.rows.panel_ends import measured_ends
from ..nodes.modifier import follower_of
from .editing import Step, update
from .store.points import all_columns, write_columns, write_points
from .store.record import Record, editable, read_record, require_surface
from .store.shown import forget_token


class LivePoints:
    def __init__(self, scatter: Object) -> None:
        self._scatter = scatter
        self._showing = update(scatter, sampled_record(scatter), Step.CATCH_UP, stays=True, warns=False)
        self.record = read_record(scatter)
        self.spec = self._showing.spec
        self.before = draft_of(self._showing)

    def show(self, draft: Draft) -> None:
        """Writes no more than it takes to see them."""
        ends = measured_ends(self.spec, draft.spots, draft.attributes)
        columns = all_columns(draft.spots, draft.attributes, ends)
        forget_token(self._scatter)
        if follower := follower_of(self._scatter):
            write_columns(follower, columns)
        else:
            write_points(self._scatter, columns)

    def keep(self, draft: Draft) -> None:
        layout = self.spec.layout if draft is self.before else with_draft(self._showing, draft)
        update(self._scatter, self.record, Step.CATCH_UP, warns=False, change=lambda _: layout)

    def cancel(self) -> None:
        self.keep(self.before)


def sampled_record(scatter: Object) -> Record:
    obj, record = editable(scatter)
    if record.is_converted:
        raise ValueError(f'"{obj.name}" was converted from other instances, so it cannot be painted or edited by hand')
    require_surface(obj, record)
    return record
