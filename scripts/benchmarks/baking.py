"""`bake`, of a prop that is keyed straight across the terrain."""

from functools import partial
from typing import Any

from quat_align_addon import api

from .measuring import Work, header, race, row, verdict
from .stage import terrain_and_tree


def _crossing(**options: Any) -> Work:
    terrain, prop = terrain_and_tree()
    for frame, spot in ((1, (-90, -70, 0)), (250, (90, 70, 0))):
        prop.location = spot
        prop.keyframe_insert("location", frame=frame)
    return partial(api.bake, prop, terrain, frames=(1, 250), **options)


def run() -> None:
    header("Work", "Measured", "Target")
    for contact, smoothing in (("REST", 0), ("REST", 9), ("SETTLE", 9)):
        (seconds,) = race(partial(_crossing, contact=contact, smoothing=smoothing), rounds=3)
        row(f"Bake 250 frames, {contact}, smoothing {smoothing}", f"{seconds:.2f} s", verdict("2 s", seconds <= 2))
