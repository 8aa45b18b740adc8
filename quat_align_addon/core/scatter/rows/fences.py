"""Spots of a joined row: a panel in each bay that has ground and is clear, and a post at each of its joints."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geometry.offsets import offset_lines
from ...geometry.top_view import TopView
from ...geometry.triangle_soup import MISS
from ...vectors import Bools, Floats, Ints
from ..filters.clearance import Clearance
from ..posing.prop_set import largest_scales, random_scales
from ..sampling.sampling import NothingLeftError
from ..tables import Discs, ScatterPoints
from .bays import DISCS_ALONG, Bays, discs_along, yaws_along
from .joints import PanelKinds, joints_along
from .rows import NO_GROUND, NOTHING_LEFT, RowSpec, dropped
from .stations import jitters, no_room_beside


@dataclass(frozen=True, eq=False)
class FenceSpec(RowSpec):
    is_joined = True

    @property
    def is_spaced(self) -> bool:
        return False

    def spins(self, keys: Ints) -> Floats:
        return np.zeros(len(keys), dtype=np.float32)

    @cached_property
    def half_sizes(self) -> Floats:
        """Of each prop from above: across the path, and along it."""
        return np.array([outline.half_size for outline in self.prop_set.outlines])

    @cached_property
    def clearance(self) -> Clearance | None:
        around = self.surroundings
        if not (around.solids or around.copies):
            return None
        return Clearance(around, self.terrain, replace(self.settings, lean=0.0), self.prop_set)

    def spans(self, keys: Ints, props: Ints) -> Floats:
        """The length in each panel's own space that is stretched to fill its bay."""
        if self.row.spacing:
            return self.row.spacing / random_scales(keys, self.settings)
        return 2 * self.half_sizes[props, 1]


def sample_fence(spec: FenceSpec) -> tuple[ScatterPoints, Bays, int]:
    """The spots, their bays, and how many panels had no ground."""
    lines = [part for line in spec.lines for part in offset_lines(line, spec.row.side)]
    if not lines:
        raise ValueError(no_room_beside(spec.row.side))
    joints = joints_along(lines, _panel_kinds(spec), spec.settings.seed)
    points = joints.points + np.pad(jitters(joints.keys, spec.row.jitter), ((0, 0), (0, 1)))
    posts = replace(dropped(spec, points, joints.keys, joints.ids), yaw=yaws_along(joints.bearings))
    post_props = spec.prop_set.post_picks(posts.key)

    # Its middle looks for the ground nearest to its ends, which may be a bridge.
    pairs = joints.panel_joints
    starts, ends = posts.position[pairs.T]
    bays = Bays(joints.panel_ids.astype(np.int32), joints.panel_props.astype(np.int32), starts, ends)
    panels = replace(dropped(spec, (starts + ends) / 2, joints.panel_keys, bays.id), yaw=bays.yaws)
    has_ground = (posts.triangle[pairs] != MISS).all(axis=1) & (panels.triangle != MISS)
    if not has_ground.any():
        raise NothingLeftError(NO_GROUND)
    kept = np.flatnonzero(has_ground & (bays.lengths > 0))
    kept = kept[_are_allowed(spec, panels.take(kept), bays.take(kept))]
    if post_props is not None:
        # A panel whose post has no room goes too, so that a gap has a post on each side.
        radii = spec.prop_set.prop_radii[post_props] * largest_scales(posts.key, spec.settings)
        kept = kept[_are_clear(spec, Discs(posts.position, radii))[pairs[kept]].all(axis=1)]
    if not len(kept):
        raise NothingLeftError(NOTHING_LEFT)
    spots = panels.take(kept)
    bays = bays.take(kept)
    if post_props is not None:
        posts = posts.take(used := np.unique(pairs[kept]))
        spots = ScatterPoints.join([spots, posts])
        bays = Bays.join([bays, Bays(posts.id, post_props[used], posts.position, posts.position)])
    return spots, bays, int((~has_ground).sum())


def _panel_kinds(spec: FenceSpec) -> PanelKinds:
    settings = spec.settings
    count = spec.prop_set.pickable
    lengths = np.full(count, spec.row.spacing) if spec.row.spacing else 2 * spec.half_sizes[:count, 1]
    lengths[np.array(settings.weights or [1] * count) == 0] = np.nan
    if np.nanmin(lengths) < 1e-6:
        raise ValueError("a panel has no length along the path. Choose another forward_axis, or give a spacing")

    def pick(keys: Ints) -> tuple[Ints, Floats]:
        factors = np.ones(len(keys)) if spec.row.spacing else random_scales(keys, settings)
        return spec.prop_set.picks(keys, settings), factors

    return PanelKinds(lengths, pick, 1.0 if spec.row.spacing else settings.scale[0])


def _are_allowed(spec: FenceSpec, panels: ScatterPoints, bays: Bays) -> Bools:
    """Obstacles count all along a panel, and the other filters at its middle."""
    at_middle = replace(
        spec, surroundings=spec.surroundings._replace(avoided=(), outside=(), solids=None, copies=())
    ).filters.keeps(panels)
    half_widths = spec.half_sizes[bays.prop, 0] * largest_scales(panels.key, spec.settings)
    clear = _are_clear(spec, discs_along(bays.start, bays.end, half_widths))
    return at_middle & clear.reshape(-1, DISCS_ALONG).all(axis=1)


def _are_clear(spec: FenceSpec, discs: Discs) -> Bools:
    clear = np.ones(len(discs), dtype=bool)
    around = spec.surroundings
    for fields, margin in ((around.avoided, spec.settings.avoid_distance), (around.outside, 0.0)):
        if fields and len(discs):
            view = TopView(fields, 1.01 * float(discs.radius.max()) + margin + 1e-4)
            clear &= view.distances(discs.centre) > discs.radius + margin
    if spec.clearance:
        heights = np.full(len(discs), spec.prop_set.heights(spec.settings).max() * spec.settings.scale[1])
        clear &= spec.clearance.gaps(discs.centre, None, heights, discs.radius) > spec.settings.avoid_distance
    clear[clear] = spec.are_clear_of_discs(discs.take(clear))
    return clear
