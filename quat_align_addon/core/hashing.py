"""Counter-based random numbers: each is a hash of what it belongs to, so it is the same on every NumPy and Blender."""

import zlib

import numpy as np
from numpy.typing import ArrayLike

from .vectors import Floats, Ints

_GOLDEN = 0x9E3779B97F4A7C15


def scramble(keys: Ints, salt: int = 0) -> Ints:
    """The SplitMix64 output function: unrelated 64-bit values for neighbouring keys."""
    bits = keys.astype(np.uint64)
    bits += np.uint64((salt + 1) * _GOLDEN % 2**64)
    shifted = np.empty_like(bits)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= np.right_shift(bits, np.uint64(shift), out=shifted)
        bits *= np.uint64(factor)
    bits ^= np.right_shift(bits, np.uint64(31), out=shifted)
    return bits


def uniform(keys: Ints, seed: int, channel: str) -> Floats:
    """One number in [0, 1) per key. Channels are independent, so using one never shifts another."""
    bits = scramble(keys, salt=(seed << 32) + text_key(channel))
    bits >>= np.uint64(11)
    return bits.view(np.int64) * 2.0**-53


def text_key(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))


def row_digests(*columns: np.ndarray) -> Ints:
    """A 64-bit checksum for each row of some arrays of numbers."""
    bits = np.column_stack(columns).astype(np.float64).view(np.uint64)
    return scramble((bits ^ bits >> np.uint64(32)) @ (scramble(np.arange(bits.shape[1])) | np.uint64(1))).view(np.int64)


def digest(*arrays: ArrayLike) -> int:
    """A checksum that fits a custom property."""
    total = 0
    for array in arrays:
        total = zlib.crc32(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data, total)
    return total >> 1
