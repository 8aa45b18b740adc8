"""Turn a row's props so that -Y runs along the path, and put each panel's pivot under its middle."""

from dataclasses import replace
from typing import Literal

import numpy as np

from ...rotation.quaternions import from_axis_angle, to_matrix
from ...seating.body.bodies import Bodies
from ...seating.body.shape import Shape
from ...settings import RowSettings
from ...vectors import AXES, AXIS_NAMES, WORLD_UP, Floats, bounds, compass, length, unit
from ..posing.prop_set import stood_upright

# A prop lies askew in its own space if another box round it, seen from above, has under this share of the area.
_ASKEW = 0.8
_END = 0.1  # The share of a panel's length that counts as each of its ends.
# A panel is at least this many times as long as it is thick, and this share of its height long.
_PANEL_THICKNESS = 4.0
_PANEL_HEIGHT = 0.5
_PANEL_UPRIGHT = 2.5  # It is this many times as tall as it is thick, which a bench is not.
_CARD = 1e-3  # What is thinner than this share of its length is a picture of something, such as a tree.
_POST_HEIGHT = 2.0  # A post is at least this many times as tall as it is wide.

Role = Literal["PANEL", "POST"]


def facing_along(props: Bodies, row: RowSettings, panel_count: int, by_origin: bool) -> Bodies:
    """In a joined row, the props after the first `panel_count` are posts."""
    if row.forward_axis == "AUTO" and not row.is_joined:
        return props
    linear = stood_upright(props)
    pivots = props.local_pivot.copy()
    for index, upright in enumerate(props.uprights[each] for each in props.upright):
        is_post = index >= panel_count
        if is_post:
            forward = linear[index] @ AXES[props.forward_axis[index]]
        elif row.forward_axis == "AUTO":
            forward = _longer_side(upright.shape, upright.up, linear[index])
        elif AXIS_NAMES.index(row.forward_axis) % 3 == upright.up % 3:
            raise ValueError(f"forward_axis {row.forward_axis} is a prop's up axis, so it cannot run along the path")
        else:
            forward = linear[index] @ AXES[AXIS_NAMES.index(row.forward_axis)]
        # Joined props cannot turn one by one, so they all turn here.
        angle = -np.pi / 2 - np.arctan2(forward[1], forward[0]) + np.pi * round(row.turn / np.pi) * row.is_joined
        linear[index] = to_matrix(from_axis_angle(WORLD_UP, angle)) @ linear[index]
        if row.is_joined:
            middle = _middle((upright.outline if is_post else upright.shape.vertices) @ linear[index].T)
            foot = pivots[index] if by_origin else upright.ground_line * AXES[upright.up]
            pivots[index] = np.linalg.solve(linear[index], np.r_[middle, (linear[index] @ foot)[2]])
    return replace(props, linear=linear, local_pivot=pivots)


def kit_roles(props: Bodies) -> list[Role | None]:
    """What each plainly is in a fence kit, if anything."""
    roles: list[Role | None] = []
    for linear, upright in zip(stood_upright(props), (props.uprights[each] for each in props.upright), strict=True):
        along = _longer_side(upright.shape, upright.up, linear)
        points = upright.shape.vertices @ linear.T @ np.column_stack([along, np.cross(WORLD_UP, along), WORLD_UP])
        roles.append("PANEL" if _is_panel(points) else "POST" if _is_post(points) else None)
    return roles


def _is_panel(points: Floats) -> bool:
    """Long in X and thin in Y, and a good part of its height at each end."""
    low, high = bounds(points)
    long, thick, tall = high - low
    is_thin = _CARD * long <= thick < min(long / _PANEL_THICKNESS, tall / _PANEL_UPRIGHT)
    if not (is_thin and long >= _PANEL_HEIGHT * tall):
        return False
    ends = points[:, 0] <= low[0] + _END * long, points[:, 0] >= high[0] - _END * long
    heights = [(points[end, 2] - low[2]) / tall for end in ends]
    return all(each.max() >= 0.6 and each.min() <= 0.5 for each in heights)


def _is_post(points: Floats) -> bool:
    plan = points[:, :2]
    width = 2 * length(plan - np.mean(bounds(plan), axis=0)).max()
    return bool(np.ptp(points[:, 2]) > _POST_HEIGHT * width)


def _longer_side(shape: Shape, up: int, linear: Floats) -> Floats:
    """Its direction, for the least box round the upright prop. The prop's own axes go first, and X before the rest."""
    own = unit(np.array([linear @ AXES[AXIS_NAMES.index(name)] for name in ("X", "-Y", "Z")]))[np.arange(3) != up % 3]
    corners = shape.extremes(np.column_stack([compass(360), np.zeros(360)]) @ linear) @ linear.T * (1, 1, 0)
    sides = corners - np.roll(corners, 1, axis=0)
    sides = np.vstack([own[0], unit(sides[length(sides) > 0])])
    axes = np.stack([sides, np.cross(WORLD_UP, sides)], axis=1)
    axes[0, 1] = own[1]
    sizes = np.ptp(axes @ corners.T, axis=2)
    areas = sizes.prod(axis=1)
    best = int(areas.argmin()) if areas.min() < _ASKEW * areas[0] else 0
    along = axes[best, int(sizes[best, 1] > 1.001 * sizes[best, 0])]
    return -along if along @ own.sum(axis=0) < 0 else along


def _middle(points: Floats) -> Floats:
    """From above. Across, it goes by the two ends, since those must meet whatever juts out between them."""
    low, high = points[:, 1].min(), points[:, 1].max()
    across = points[np.minimum(points[:, 1] - low, high - points[:, 1]) <= _END * (high - low), 0]
    return np.array([across.min() + across.max(), low + high]) / 2
