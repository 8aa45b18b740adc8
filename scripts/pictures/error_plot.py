"""The miss of each from-to method, against how near the directions are to opposite."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.maths import METHODS, misses, short_of_opposite

_SHOWN = ("mathutils", "SciPy", "acos, axis and angle", "normalize(1 + d, c)", "from_to")
_PAIRS_PER_ANGLE = 100


def make(folder: Path) -> None:
    gaps = np.geomspace(1e-15, 3, 63)
    pairs = short_of_opposite(np.repeat(gaps, _PAIRS_PER_ANGLE))
    figure = Figure(figsize=(8.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for name in _SHOWN:
        worst = np.nan_to_num(misses(METHODS[name][0], *pairs), nan=np.pi).reshape(len(gaps), -1).max(axis=1)
        axes.loglog(gaps, worst, label=name, **({"color": "black", "linewidth": 2.5} if name == "from_to" else {}))
    axes.invert_xaxis()
    axes.set_xlabel("How far the two directions are from opposite (rad)")
    axes.set_ylabel(f"Worst miss of {_PAIRS_PER_ANGLE} pairs (rad)")
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(folder / "error.png", dpi=110)
