"""An image laid over a terrain."""

import numpy as np

from ...geometry.segment_index import Planar, planar
from ...vectors import Bools, Floats, Ints, bounds, transform_points
from ..terrain.carrier import Carrier
from .surroundings import Picture

_TILE = 4  # Pixels along the side of a tile, by which black areas are passed over.


class ImageMask:
    def __init__(self, brightness: Floats, uvs: Planar) -> None:
        """`brightness` has its bottom row first. `uvs` holds the three corners, as rows, of every triangle."""
        self._size = brightness.shape[::-1]
        self._uvs = uvs
        # Half a pixel past each edge repeats that edge, so opposite edges never bleed into each other.
        padded = np.pad(brightness, 1, mode="edge")
        self._padded = padded
        is_lit = np.pad(padded > 0, [(0, -side % _TILE) for side in padded.shape])
        rows = np.logical_or.reduce([is_lit[each::_TILE] for each in range(_TILE)])
        tiles = np.logical_or.reduce([rows[:, each::_TILE] for each in range(_TILE)])
        self._lit_before = np.pad(tiles.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    @staticmethod
    def of(picture: Picture, carrier: Carrier, is_inverted: bool) -> "ImageMask":
        """Faces with no UVs get the image stretched over the whole terrain, from above, before it was moved."""
        uvs = picture.uvs
        if uvs is None or np.isnan(uvs[0]).any():
            soup = carrier.terrain.ground
            vertices = transform_points(np.linalg.pinv(carrier.motion), soup.vertices)
            low, high = bounds(vertices)
            stretched = planar((vertices - low) / np.maximum(high - low, 1e-9)).astype(np.complex64)
            stretched = stretched.take(soup.triangles.T)
            uvs = stretched if uvs is None else np.where(np.isnan(uvs), stretched, uvs)
        return ImageMask(1 - picture.pixels if is_inverted else picture.pixels, uvs)

    def shares(self, triangles: Ints, u: Floats, v: Floats) -> Floats:
        a, b, c = self._uvs.take(triangles, axis=1)
        uvs = a + u.astype(np.float32) * (b - a) + v.astype(np.float32) * (c - a)
        (across, x), (up, y) = (
            np.modf((each - np.floor(np.where(np.abs(each - 0.5) < 0.5001, 0, each))) * side + 0.5)
            for each, side in zip((uvs.real, uvs.imag), self._size, strict=True)
        )
        width = self._size[0] + 2
        first = y.astype(np.int64) * width + x.astype(np.int64)
        pixels = self._padded.ravel()
        p00, p10, p01, p11 = (pixels.take(first + step, mode="clip") for step in (0, 1, width, width + 1))
        lower = p00 + across * (p10 - p00)
        return lower + up * (p01 + across * (p11 - p01) - lower)

    def may_show(self, triangles: Ints) -> Bools:
        """False for triangles that are black all over."""
        uvs = self._uvs.take(triangles, axis=1)
        spans = []
        for values, side in zip((uvs.real, uvs.imag), self._size, strict=True):
            low, high = values.min(axis=0), values.max(axis=0)
            repeat = np.floor(low)
            wraps = high - repeat > 1
            low = np.where(wraps, 0, low - repeat)
            high = np.where(wraps, 1, high - repeat)
            spans.append([((each * side + pad) // _TILE).astype(np.int64) for each, pad in ((low, 0.4), (high, 1.6))])
        (x0, x1), (y0, y1) = spans
        lit = self._lit_before
        return lit[y1 + 1, x1 + 1] - lit[y0, x1 + 1] - lit[y1 + 1, x0] + lit[y0, x0] > 0
