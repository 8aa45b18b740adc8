"""The few triangles of ground that lie under each prop, as edges and vertices."""

import numpy as np

from ..vectors import Floats, Ints, dot, keep_least
from .ground_probes import GroundProbes

# A triangle that rises more than this share of a prop's size is measured more closely.
_LARGE_RISE = 0.15
_JITTER = 1e-7


class Features:
    """Vertices or edges of the ground, each once for a prop, and measured from that prop's site."""

    def __init__(self, prop: Ints, vertices: Ints, points: Floats, low: Floats, high: Floats) -> None:
        """Each has one vertex or two, as numbers and as points. They reach into the props' boxes."""
        self._left, self._scale = low[:, 0], 1 / np.maximum(high[:, 0] - low[:, 0], 1e-30)
        first, last, self._margins = points[:, 0, 0], points[:, -1, 0], np.zeros(len(low))
        keep_least(self._margins, prop, np.abs(first - last) / -2)
        # Neighbouring triangles list the same ones, and the sort brings those together.
        a, b = vertices[:, 0], vertices[:, -1]
        keys = self._keys_at(prop, (first + last) / 2) + (a + b) % 1009 * (_JITTER / 1009)
        order = np.argsort(keys)
        names, keys = (np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)).take(order), keys.take(order)
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (names[1:] != names[:-1]) | (keys[1:] != keys[:-1])
        kept, self._keys = order[is_new], keys[is_new]
        self.prop, self.points = prop.take(kept), points.take(kept, axis=0)

    def _keys_at(self, prop: Ints, x: Floats) -> Floats:
        return 2 * prop + np.clip((x - self._left[prop]) * self._scale[prop], 0, 1)

    def between(self, prop: Ints, left: Floats, right: Floats) -> tuple[Ints, Ints]:
        """The run of those that could reach into each range of X, as its start and its length."""
        margins = self._margins[prop]
        starts = np.searchsorted(self._keys, self._keys_at(prop, left + margins) - _JITTER)
        return starts, np.searchsorted(self._keys, self._keys_at(prop, right - margins) + 2 * _JITTER) - starts


class GroundPatches:
    """A rise is a height over the tangent plane at the prop's site."""

    def __init__(self, probes: GroundProbes, low: Floats, high: Floats) -> None:
        """The boxes are offsets from the sites."""
        sites, ground = probes.sites, probes.caster.ground
        prop, triangle, is_listed = probes.caster.nearby(sites.point + low, sites.point + high)
        self._vertices = ground.triangles.take(triangle, axis=0)
        corners = ground.vertices.take(self._vertices, axis=0)
        corners -= sites.point.take(prop, axis=0)[:, None]
        site_gradient = probes.site_gradient.take(prop, axis=0)
        self._prop, self._corners, self._rises = prop, corners, -dot(corners, site_gradient[:, None])
        a, b, c = self._rises.T
        tops, (surely_seen, never_seen) = np.maximum(np.maximum(a, b), c), probes.seen_heights

        # A large triangle rises less within the prop's box than at its own corners.
        if len(large := np.flatnonzero(tops > _LARGE_RISE * probes.bodies.size[prop])):
            gradients = probes.gradients(prop[large], triangle[large])
            slopes, (middle, half) = (
                gradients - site_gradient[large],
                np.array([high + low, high - low])[:, prop[large]] / 2,
            )
            in_box = dot(slopes, middle) + dot(np.abs(slopes), half) - dot(gradients, corners[large, 0])
            tops[large] = np.minimum(tops[large], in_box)
        overhead = np.minimum(np.minimum(a, b), c) > never_seen[prop]
        tops[overhead], self._rises[overhead] = 0, np.nan

        depths = np.zeros(len(low))
        keep_least(depths, prop, -tops)
        self.highest_rise = -depths
        # Ground that climbs out of the rays' sight has a limit that is none of its own edges.
        self.is_known = is_listed & (self.highest_rise < surely_seen)

    def features(self, low: Floats, high: Floats, least_rises: Floats) -> tuple[Features, Features]:
        """The vertices and the edges that reach into each prop's box, seen from above, and up to its least rise."""
        # One bit for each way to be out. An edge is out when its two ends share a bit.
        out = (~(self._rises >= least_rises[self._prop, None])).view(np.uint8)
        for axis in (0, 1):
            places = self._corners[..., axis]
            out = (
                4 * out + (places < low[self._prop, axis, None]) + np.uint8(2) * (places > high[self._prop, axis, None])
            )
        vertices, starts = np.flatnonzero(out == 0), np.flatnonzero(out & out[:, [1, 2, 0]] == 0)
        ends = starts + np.where(starts % 3 == 2, -2, 1)

        def listed(corners: Ints) -> Features:
            points = self._corners.reshape(-1, 3).take(corners, axis=0)
            return Features(self._prop.take(corners[:, 0] // 3), self._vertices.take(corners), points, low, high)

        return listed(vertices[:, None]), listed(np.column_stack([starts, ends]))
