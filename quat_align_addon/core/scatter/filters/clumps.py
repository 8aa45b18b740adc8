"""Groves and clearings, by a threshold on a band-limited random field."""

import numpy as np

from ...hashing import uniform
from ...vectors import Floats

_WAVES = 24
# Density rises from none to full between these heights of the field, in standard deviations.
_EDGE = 0.0, 0.7


class Clumps:
    """A sum of plane waves that run every way in space. Unlike lattice noise it has no grid to show."""

    def __init__(self, size: float, seed: int) -> None:
        waves = np.arange(_WAVES)
        turn = uniform(waves, seed, f"clump {'turn'}")
        stretch = uniform(waves, seed, f"clump {'stretch'}")
        phases = uniform(waves, seed, f"clump {'phase'}")
        # Directions on a jittered golden spiral are even enough that no stripes show.
        z = (waves + 0.5) / _WAVES
        bearings = waves * 2.399963 + turn + 2 * np.pi * turn[0]
        directions = np.column_stack([*np.sqrt(1 - z * z) * (np.cos(bearings), np.sin(bearings)), z])
        self._waves = (directions * (np.pi / size * 2 ** (1.6 * stretch - 0.8))[:, None]).astype(np.float32)
        self._phases = (2 * np.pi * phases).astype(np.float32)

    def shares(self, positions: Floats) -> Floats:
        """1 in a clump, and 0 between clumps."""
        return np.clip((self.field(positions) - _EDGE[0]) / (_EDGE[1] - _EDGE[0]), 0, 1)

    def field(self, positions: Floats) -> Floats:
        """In standard deviations from its mean."""
        x, y, z = positions.T.astype(np.float32, order="C")
        total = np.zeros(len(positions), dtype=np.float32)
        for (along_x, along_y, along_z), phase in zip(self._waves, self._phases, strict=True):
            total += np.cos(along_x * x + along_y * y + along_z * z + phase)
        return total / np.float32(np.sqrt(_WAVES / 2))
