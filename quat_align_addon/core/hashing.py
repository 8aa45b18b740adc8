"""Random numbers that are a hash of what they belong to, so they are the same on every NumPy and Blender."""

import zlib

import numpy as np

from .vectors import Floats, Ints

_GOLDEN = 0x9E3779B97F4A7C15


def scramble(keys: Ints, salt: int = 0) -> Ints:
    """The SplitMix64 output function: unrelated 64-bit values for neighbouring keys."""
    bits = keys.astype(np.uint64) + np.uint64((salt + 1) * _GOLDEN % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def uniform(keys: Ints, seed: int, channel: str) -> Floats:
    """One number in [0, 1) per key. Channels are independent, so using one never shifts another."""
    bits = scramble(keys, salt=(seed << 32) + text_key(channel))
    return (bits >> np.uint64(11)).view(np.int64) * 2.0**-53


def text_key(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))
