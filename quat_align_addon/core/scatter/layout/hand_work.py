"""Put strokes and hand edits into a layout, and take them out again."""

from dataclasses import replace

import numpy as np

from ...vectors import Ints
from ..edits import are_among, rows_of
from ..rows.bays import Bays
from ..spec import ScatterSpec
from ..tables import EraserDabs, ScatterPoints
from .hand_editing import Draft, require_known
from .layout import Layout
from .rest_spots import rest_dabs, rest_spots
from .showing import Showing, hidden_by_hand_work


def draft_of(showing: Showing) -> Draft:
    return Draft(showing.spots, showing.posed.attributes, EraserDabs.none(), showing.spec.layout.edits)


def with_draft(showing: Showing, draft: Draft) -> Layout:
    """The layout that shows the draft, which began as this showing."""
    spec = showing.spec
    layout = spec.layout
    before = showing.spots.take(showing.spots.painted)
    after = draft.spots.take(draft.spots.painted)
    is_unchanged = are_among(after.id, before.id)
    is_unchanged[is_unchanged] = before.take(rows_of(after.id[is_unchanged], before.id)).same_rows(
        after.take(is_unchanged)
    )
    new = after.take(~is_unchanged)
    outdated = np.setdiff1d(before.id, after.id[is_unchanged])
    # One that the brush made has no candidate to go back to, so its first edit notes where it was.
    leaves_home = draft.edits.holds(layout.placed.id) & ~layout.edits.holds(layout.placed.id)
    layout = replace(
        layout,
        rest=spec.rest,
        placed=ScatterPoints.join([layout.placed.take(~are_among(layout.placed.id, outdated)), rest_spots(spec, new)]),
        homes=ScatterPoints.join([layout.homes, layout.placed.take(leaves_home)]),
        edits=draft.edits,
        erased=EraserDabs.join([layout.erased, rest_dabs(spec, draft.erased)]),
        bays=Bays.join([layout.bays.take(~are_among(layout.bays.id, outdated)), spec.bays.seen_from(new)]),
    )
    layout = sparing(spec.with_layout(layout), draft.spots)
    # Where the ground has been bent, a dab on the rest shape does not cover quite what it covered in the world.
    erased = showing.spots.take(~showing.spots.painted & ~np.isin(showing.spots.id, draft.spots.id))
    is_covered = hidden_by_hand_work(spec.with_layout(layout), erased, ScatterPoints.none())
    return replace(layout, edits=layout.edits.including(erased.id[~is_covered]))


def sparing(spec: ScatterSpec, spots: ScatterPoints) -> Layout:
    """The layout, such that its hand work hides none of these. So moving a tree onto another removes neither."""
    sampled = spots.take(~spots.painted)
    is_hidden = hidden_by_hand_work(spec, sampled, spots.take(spots.painted))
    elsewhere = spec.layout.spared[~np.isin(spec.layout.spared, sampled.id)]
    return replace(spec.layout, spared=np.r_[elsewhere, sampled.id[is_hidden]].astype(np.int32))


def without_edits(layout: Layout, ids: Ints | None, shown: Ints) -> Layout:
    """These go back to their candidates, or to where they were painted. None is all."""
    ids = layout.edits.id if ids is None else ids
    require_known(ids, np.r_[shown, layout.edits.id])
    ids = ids[layout.edits.holds(ids)]
    goes_home = are_among(layout.homes.id, ids)
    return replace(
        layout,
        placed=ScatterPoints.join(
            [layout.placed.take(~are_among(layout.placed.id, ids)), layout.homes.take(goes_home)]
        ),
        homes=layout.homes.take(~goes_home),
        edits=layout.edits.take(~are_among(layout.edits.id, ids)),
        bays=layout.bays.take(~are_among(layout.bays.id, ids)),
    )
