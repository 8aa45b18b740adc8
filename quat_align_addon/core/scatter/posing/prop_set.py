"""The props of a scatter, stood upright, and the random choices among them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...hashing import uniform
from ...rotation.quaternions import from_axis_angle, multiply, to_matrix
from ...seating.body.bodies import Bodies
from ...seating.turning import swing
from ...settings import ScatterSettings
from ...vectors import WORLD_UP, Floats, Ints, length, transform

_BEARINGS = 720


def stood_upright(props: Bodies) -> Floats:
    """The rotation and scale of each, once it is swung upright."""
    return to_matrix(swing(props.up, props.forward, WORLD_UP)) @ props.linear


class Outline:
    """One upright prop, measured from its pivot."""

    def __init__(self, vertices: Floats, rim: Floats, samples: Floats, corners: Floats) -> None:
        self.radius = float(length(vertices[:, :2]).max())  # Of the whole prop, seen from above.
        self.ball_radius = float(length(vertices).max())
        self.bottom = float(vertices[:, 2].min())
        self.top = float(vertices[:, 2].max())
        self.base_radius = float(length(rim[:, :2]).max())
        self.base_height = float(rim[:, 2].max())
        self.half_size = np.abs(vertices[:, :2]).max(axis=0)
        self.base_half_size = np.abs(rim[:, :2]).max(axis=0)
        self.samples = samples  # Points all over the base.
        self.corners = corners  # Of its convex hull, if it settles.
        self._rim = rim

    @cached_property
    def ring(self) -> Floats:
        """A few points round the base: its corners, and the middles of its long sides."""
        corners = self._rim[1::4]
        sides = np.roll(corners, -1, axis=0) - corners
        middles = (corners + sides / 2)[length(sides) > self.base_radius]
        return np.unique(np.vstack([corners, middles]), axis=0)

    def reaches(self) -> Floats:
        """How far the base reaches along each of many bearings, rounded up."""
        angles = np.arange(_BEARINGS + 1) * (2 * np.pi / _BEARINGS)
        reach = (np.column_stack([np.cos(angles), np.sin(angles)]) @ self._rim[:, :2].T).max(axis=1)
        return np.maximum(reach[:-1], reach[1:])


class PropSet:
    def __init__(self, props: Bodies, settles: bool = False, posts: int = 0) -> None:
        """Props that settle may lie any way up, so they are placed by their centres of mass. Any posts come last."""
        self.pickable = len(props) - posts
        if settles:
            props = replace(props, local_pivot=props.per_shape(lambda upright: upright.shape.mass.centre))
        linear = stood_upright(props)
        self.upright = props.turned(linear)
        self.shapes = [props.uprights[each].shape for each in props.upright]
        # From each prop's own space to upright on its pivot, at its own scale.
        self.frames = np.tile(np.eye(4), (len(props), 1, 1))
        self.frames[:, :3, :3] = linear
        self.frames[:, :3, 3] = -transform(linear, props.local_pivot)
        self.reach = float(props.reach.max())  # No part of a prop is farther than this from its pivot.
        self.outlines = []
        for axes, pivot, upright in zip(linear, props.local_pivot, props.per_shape(lambda each: each), strict=True):
            corners = upright.shape.mass.main_corners if settles else np.empty((0, 3))
            local = upright.shape.vertices, upright.outline, upright.base_samples[::2], corners
            self.outlines.append(Outline(*((points - pivot) @ axes.T for points in local)))
        self.prop_radii, self.base_radii, self.base_heights = np.array(
            [(each.radius, each.base_radius, each.base_height) for each in self.outlines], dtype=np.float32
        ).T
        if settles:
            self.prop_radii = np.array([each.ball_radius for each in self.outlines], dtype=np.float32)
        self.depth_limits, self.is_thin = props.depth_limits
        self._reaches = np.array([outline.reaches() for outline in self.outlines], dtype=np.float32)

    def picks(self, keys: Ints, settings: ScatterSettings) -> Ints:
        if self.pickable == 1:
            return np.zeros(len(keys), dtype=np.int32)
        shares = np.cumsum(settings.weights or np.ones(self.pickable))
        return np.searchsorted(shares / shares[-1], uniform(keys, 0, "prop"), side="right").astype(np.int32)

    def post_picks(self, keys: Ints) -> Ints | None:
        if not (count := len(self.outlines) - self.pickable):
            return None
        return (self.pickable + uniform(keys, 0, "prop") * count).astype(np.int32)

    def radii(self, keys: Ints, settings: ScatterSettings) -> Floats:
        return self.prop_radii[self.picks(keys, settings)] * largest_scales(keys, settings)

    def heights(self, settings: ScatterSettings) -> Floats:
        """The most that each prop can rise over the ground."""
        if settings.contact == "SETTLE":
            return 2 * self.prop_radii
        on_base = settings.contact != "ORIGIN"
        return np.array([max(each.top - on_base * each.bottom, 0) for each in self.outlines], dtype=np.float32)

    def reaches(self, props: Ints, bearings: Floats) -> Floats:
        """How far each prop's base reaches along a bearing, in radians from +X."""
        return self._reaches[props, np.floor(bearings * (_BEARINGS / (2 * np.pi))).astype(np.int32) % _BEARINGS]


def random_scales(keys: Ints, settings: ScatterSettings) -> Floats:
    low, high = settings.scale
    if low == high:
        return np.full(len(keys), low, dtype=np.float32)
    return (low + (high - low) * uniform(keys, 0, "scale")).astype(np.float32)


def largest_scales(keys: Ints, settings: ScatterSettings) -> Floats:
    """The most that `edge_scale` can make of them. Room goes by this, so that shrinking the edges moves nothing."""
    return random_scales(keys, settings) * max(settings.edge_scale, 1)


def edge_shares(keys: Ints, scales: Floats, settings: ScatterSettings) -> Floats:
    """The share of full density at which Edge Scale gives each of these sizes."""
    if settings.edge_scale == 1:
        return np.ones(len(keys), dtype=np.float32)
    shares = (scales / random_scales(keys, settings) - settings.edge_scale) / (1 - settings.edge_scale)
    return np.clip(shares, 0, 1).astype(np.float32)


def random_spins(keys: Ints, settings: ScatterSettings) -> Floats:
    return ((uniform(keys, 0, "spin") - 0.5) * settings.spin).astype(np.float32)


def spun_and_leaning(keys: Ints, spins: Floats, settings: ScatterSettings, first_bearing: float) -> Floats:
    rotations = np.zeros((len(keys), 4), dtype=np.float32)
    rotations[:, 0] = np.cos(spins / 2)
    rotations[:, 3] = np.sin(spins / 2)
    if settings.lean:
        bearings = first_bearing + 2 * np.pi * uniform(keys, 0, "lean bearing")
        axes = np.column_stack([np.cos(bearings), np.sin(bearings), np.zeros(len(keys))])
        rotations[:] = multiply(from_axis_angle(axes, settings.lean * uniform(keys, 0, "lean")), rotations)
    return rotations
