"""Where the two ends of each panel meet the ground, and the matrix that joins them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geometry.triangle_soup import MISS
from ...seating.rules import LEDGE
from ...vectors import WORLD_UP, Floats, Ints, cross, length, unit
from ..spec import ScatterSpec
from ..tables import Discs, InstanceAttributes, ScatterPoints, Table
from ..terrain.binding import bindings
from .bays import DISCS_ALONG, discs_along
from .fences import FenceSpec
from .rows import dropped

_AT_THE_ENDS = 0.98  # A base that spans this share of its panel has no legs to measure.


@dataclass(frozen=True, eq=False)
class PanelEnds(Table):
    """One row for each instance of a joined row. A post starts and ends on its spot."""

    id: Ints
    start: Floats  # On the ground.
    end: Floats
    fit: Floats  # How deep its start and its end sink, and its own length between them, which is 0 for a post.
    widths: Floats  # How far the feet at its start and at its end reach, and half its own thickness.

    def footprints(self) -> Discs:
        discs = discs_along(self.start, self.end, self.widths[:, 2])
        is_panel = self.fit[:, 2:] > 0
        return discs.take((is_panel | (np.arange(DISCS_ALONG) == 0)).ravel())


class MeasuredEnds(NamedTuple):
    ends: PanelEnds
    bound: dict[str, np.ndarray]  # What a follower needs to carry the start and the end, if there is one.


def measured_ends(spec: ScatterSpec, spots: ScatterPoints, attributes: InstanceAttributes) -> MeasuredEnds | None:
    """None for a scatter that is not joined."""
    if not isinstance(spec, FenceSpec):
        return None
    is_post = attributes.prop >= spec.prop_set.pickable
    scales = attributes.scale
    spans = np.where(is_post, 0, spec.spans(spots.key, attributes.prop))
    forward = np.column_stack([np.sin(spots.yaw), -np.cos(spots.yaw), np.zeros(len(spots))])
    points = _end_points(spec, spots, forward, spans * scales)

    # Each joint is measured once, for all the panels that meet there. A post sinks by itself.
    owners = np.repeat(np.where(is_post, np.arange(len(spots)), -1), 2)
    places = np.ascontiguousarray(np.column_stack([points.reshape(-1, 3), owners]), dtype=np.float32)
    firsts, joint = np.unique(places.view("V16").ravel(), return_index=True, return_inverse=True)[1:]
    joints = dropped(spec, places[firsts, :3], firsts, firsts)
    depths, reaches = np.zeros((2, len(joints)))
    if spec.settings.contact == "EMBED":
        bases = np.array([outline.base_half_size for outline in spec.prop_set.outlines])[attributes.prop]
        feet = bases * np.column_stack([scales, scales * is_post])
        ends = joints.position[joint].reshape(-1, 2, 3)
        drops = _drops(spec, ends, forward, feet, length(feet))
        if len(rows := np.flatnonzero(2 * bases[:, 1] < _AT_THE_ENDS * spans)):
            insets = 0.5 - bases[rows, 1] / spans[rows]
            drops[rows] = np.maximum(drops[rows], _for_legs(spec, ends[rows], forward[rows], feet[rows], insets))
        np.maximum.at(depths, joint, drops.ravel())
        np.maximum.at(reaches, joint, np.repeat(length(feet), 2))

    joint = joint.reshape(-1, 2)
    bound = {}
    if spec.settings.follow:
        columns = {"normal": joints.normal, **bindings(spec.surface, joints, is_shaded=False)}
        bound = {
            f"{end}_{name}": values[rows]
            for end, rows in zip(("start", "end"), joint.T, strict=True)
            for name, values in columns.items()
        }
    halves = np.where(is_post, spec.prop_set.prop_radii[attributes.prop], spec.half_sizes[attributes.prop, 0])
    fit = np.column_stack([depths[joint], spans])
    widths = np.column_stack([reaches[joint], halves * scales])
    starts, ends = joints.position[joint.T]
    return MeasuredEnds(PanelEnds(spots.id, starts, ends, fit, widths), bound)


def _end_points(spec: FenceSpec, spots: ScatterPoints, forward: Floats, lengths: Floats) -> Floats:
    """(n, 2, 3). One that was moved from its bay keeps that length, and one that was painted has its own."""
    rows, bays = spec.bays.of(spots.id)
    fits = (lengths[rows] > 0) & (bays.lengths > 0)
    rows = rows[fits]
    bays = bays.take(fits)
    lengths[rows] = bays.lengths
    points = spots.position[:, None] + (forward * lengths[:, None] / 2)[:, None] * np.array([[-1], [1]])
    some = spots.take(rows)
    own = np.stack([bays.start, bays.end], axis=1)
    is_flipped = bays.flip(some)
    own[is_flipped] = own[is_flipped, ::-1]
    is_held = spec.bays.hold(some)
    points[rows[is_held]] = own[is_held]
    return points


def _for_legs(spec: FenceSpec, ends: Floats, forward: Floats, feet: Floats, insets: Floats) -> Floats:
    """How far each end must sink for a leg that stands this share of the panel's length in from it."""
    if spec.row.join == "STEPPED":
        ends = np.dstack([ends[..., :2], ends[..., 2].min(axis=1, keepdims=True).repeat(2, axis=1)])
    steps = (ends[:, ::-1] - ends) * insets[:, None, None]
    return _drops(spec, ends + steps, forward, feet, length(steps[:, 0])) / (1 - insets[:, None])


def _drops(spec: FenceSpec, ends: Floats, forward: Floats, feet: Floats, reaches: Floats) -> Floats:
    """How far the ground falls from each end to the corners of the foot there. `feet` has half its width and length."""
    along = (forward * feet[:, 1:])[:, None] * np.array([[-1], [1]])
    across = (cross(forward, WORLD_UP) * feet[:, :1])[:, None, None] * np.array([[-1], [1]])
    corners = ((ends + along)[:, :, None] + across).reshape(-1, 3)
    found = spec.terrain.in_line_with(corners)
    drops = np.where(found.triangle == MISS, 0, corners[:, 2] - found.point[:, 2]).reshape(-1, 2, 2)
    return np.where(drops <= LEDGE * reaches[:, None, None], drops, 0).max(axis=2, initial=0)


def panel_matrices(ends: PanelEnds, scales: Floats, yaws: Floats, join: str, offset: float) -> Floats:
    """From each prop on its pivot to the scatter's space. It mirrors `scene/nodes/panels.py`."""
    start = ends.start - ends.fit[:, :1] * WORLD_UP
    end = ends.end - ends.fit[:, 1:2] * WORLD_UP
    is_post = ends.fit[:, 2] == 0
    is_level = is_post | (join == "STEPPED")
    start[is_level, 2] = end[is_level, 2] = np.minimum(start[:, 2], end[:, 2])[is_level]
    plain = np.column_stack([-np.sin(yaws), np.cos(yaws), np.zeros(len(yaws))]) * scales[:, None]
    back = np.where(is_post[:, None], plain, (start - end) / np.where(is_post, 1, ends.fit[:, 2])[:, None])
    across = unit(cross(back, WORLD_UP))
    up = unit(cross(across, back)) if join == "TILTED" else WORLD_UP
    matrices = np.tile(np.eye(4), (len(ends), 1, 1))
    columns = across * scales[:, None], back, up * scales[:, None], (start + end) / 2 + offset * WORLD_UP
    matrices[:, :3] = np.stack(columns, axis=2)
    return matrices
