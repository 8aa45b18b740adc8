"""The few triangles of ground that lie under each prop, as edges and vertices."""

import numpy as np

from ...vectors import Floats, Ints, dot, keep_least
from .ground_probes import GroundProbes
from .posed_wireframes import UNDERSIDE

# A triangle that rises more than this share of a prop's size is measured more closely.
_LARGE_RISE = 0.15
_JITTER = 1e-7


class Features:
    """Vertices or edges of the ground, each once for a prop, and measured from that prop's site."""

    def __init__(self, prop: Ints, vertices: Ints, points: Floats, low: Floats, high: Floats) -> None:
        """Each has one end or two. `vertices` goes by end and feature, and `points` by axis, end and feature."""
        self._left = low[:, 0]
        self._scale = 1 / np.maximum(high[:, 0] - low[:, 0], 1e-30)
        first = points[0, 0]
        last = points[0, -1]
        self._margins = np.zeros(len(low))
        keep_least(self._margins, prop, np.abs(first - last) / -2)
        # Neighbouring triangles list the same ones, and the sort brings those together.
        a, b = vertices[0], vertices[-1]
        keys = self._keys_at(prop, (first + last) / 2) + (a + b) % 1009 * (_JITTER / 1009)
        order = np.argsort(keys)
        names = (np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)).take(order)
        keys = keys.take(order)
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (names[1:] != names[:-1]) | (keys[1:] != keys[:-1])
        kept = order[is_new]
        self._keys = keys[is_new]
        x, y, self.heights = points.take(kept, axis=2)
        self.prop = prop.take(kept)
        self.spots = x + 1j * y

    def _keys_at(self, prop: Ints, x: Floats) -> Floats:
        return 2 * prop + np.clip((x - self._left[prop]) * self._scale[prop], 0, 1)

    def between(self, prop: Ints, left: Floats, right: Floats) -> tuple[Ints, Ints]:
        """The run of those that could reach into each range of X, as its start and its length."""
        margins = self._margins[prop]
        starts = np.searchsorted(self._keys, self._keys_at(prop, left + margins) - _JITTER)
        return starts, np.searchsorted(self._keys, self._keys_at(prop, right - margins) + 2 * _JITTER) - starts


class GroundPatches:
    """A rise is a height over the tangent plane at the prop's site. Arrays go by corner, and then by triangle."""

    def __init__(self, probes: GroundProbes, low: Floats, high: Floats) -> None:
        """The boxes are offsets from the sites."""
        sites = probes.sites
        ground = probes.caster.ground
        self._count = len(low)
        prop, triangle, is_listed = probes.caster.nearby(sites.point + low, sites.point + high)
        self._prop = prop
        self._vertices = ground.triangles.take(triangle, axis=0).T.copy()
        self._corners = np.empty((3, *self._vertices.shape))
        origins = sites.point.T.take(prop, axis=1)
        site_gradient = probes.site_gradient.T.take(prop, axis=1)
        np.subtract(
            ground.vertices.take(self._vertices, axis=0).transpose(2, 0, 1), origins[:, None], out=self._corners
        )
        self._rises = -np.einsum("ijk,ik->jk", self._corners, site_gradient)
        self._tops = self._rises.max(axis=0)
        surely_seen, never_seen = probes.seen_heights

        # A large triangle rises less within the prop's box than at its own corners.
        if len(large := np.flatnonzero(self._tops > _LARGE_RISE * probes.bodies.size[prop])):
            owner = prop[large]
            gradients = probes.gradients(prop[large], triangle[large])
            slopes = gradients - probes.site_gradient[owner]
            middle = (high + low) / 2
            half = (high - low) / 2
            at_site = -dot(gradients, self._corners[:, 0, large].T)
            in_box = at_site + dot(slopes, middle[owner]) + dot(np.abs(slopes), half[owner])
            self._tops[large] = np.minimum(self._tops[large], in_box)
            overhead = large[self._rises[:, large].min(axis=0) > never_seen[owner]]
            self._tops[overhead] = 0
            self._rises[:, overhead] = -np.inf
        # Ground that climbs out of the rays' sight has a limit that is none of its own edges.
        self.is_known = is_listed & (self.highest_rise() < surely_seen)

    def highest_rise(self) -> Floats:
        depths = np.zeros(self._count)
        keep_least(depths, self._prop, -self._tops)
        return -depths

    def drop_below(self, floors: Floats) -> None:
        """Forget the triangles that are wholly under one of their prop's floors, as `UNDERSIDE` slopes them."""
        x, y, rises = (each.astype(np.float32) for each in (*self._corners[:2], self._rises))
        # One bit for each way to be out. An edge or a triangle is out when its corners share a bit.
        out = np.zeros(rises.shape, dtype=np.uint16)
        for (along_x, along_y), levels in zip(UNDERSIDE.tolist(), floors.astype(np.float32), strict=True):
            out += out
            out += rises - along_x * x - along_y * y < levels.take(self._prop)
        kept = np.flatnonzero(out[0] & out[1] & out[2] == 0)
        self._prop, self._vertices, self._corners, self._tops, self._out = (
            each.take(kept, axis=-1) for each in (self._prop, self._vertices, self._corners, self._tops, out)
        )

    def features(self, low: Floats, high: Floats) -> tuple[Features, Features]:
        """The vertices and the edges that are left, and that reach into each prop's box as seen from above."""
        out = self._out
        count = len(self._prop)
        for places, least, most in zip(self._corners[:2], low.T, high.T, strict=True):
            out = 4 * out + (places < least.take(self._prop)) + np.uint16(2) * (places > most.take(self._prop))
        vertices = np.flatnonzero(out == 0)
        starts = np.flatnonzero(out & out[[1, 2, 0]] == 0)

        def listed(*corners: Ints) -> Features:
            ends = np.array(corners)
            points = self._corners.reshape(3, -1).take(ends, axis=1)
            return Features(self._prop.take(ends[0], mode="wrap"), self._vertices.take(ends), points, low, high)

        return listed(vertices), listed(starts, (starts + count) % max(3 * count, 1))
