"""Let props that were seated on the surface land on each other, lowest first."""

import numpy as np

from ....core.geometry.triangle_soup import Caster
from ....core.progress import stage
from ....core.seating.contact.piles import Landing, slope_from
from ....core.seating.contact.sites import Sites
from ....core.seating.contact.travel import seat
from ....core.seating.tolerances import CARRIES, EXACT
from ....core.vectors import Floats, Ints, dot
from ..aligner import Aligner
from .resting import keep_stacked
from .stackable import Stackable


def stack(aligner: Aligner, shift: Floats | None = None, twist: float = 0.0, way: Floats | None = None) -> None:
    """Revise what `aligner` has planned since the last call.

    `shift`, with a row for every prop, and `twist` are as it was given them. `way` was up before that shift.
    """
    if len(aligner.bodies) < 2:
        aligner.seats.clear()
        return
    props = Stackable(aligner, shift, twist, way)
    a, b = props.neighbours()
    if shift is None and aligner.settings.contact != "NONE":
        keep_stacked(props, a, b)
    for upper, lower in props.levels(a, b):
        with stage(len(np.unique(upper)) / len(aligner.bodies)):
            _seat_level(props, upper, lower)


def _seat_level(props: Stackable, upper: Ints, lower: Ints) -> None:
    landed = props.landings(upper, lower)
    on_props = np.array([row for row, landing in landed.items() if landing.support is not None], dtype=np.int64)
    for rows, floor in props.by_floor(on_props):
        pairs = np.isin(upper, rows)
        _seat_on_props(props, rows, floor, [landed[row] for row in rows.tolist()], upper[pairs], lower[pairs])


def _seat_on_props(
    props: Stackable, rows: Ints, floor: tuple[Caster, Sites] | None, landed: list[Landing], upper: Ints, lower: Ints
) -> None:
    now = props.now
    settings = props.settings
    bodies = props.bodies.take(rows)
    ups = props.ups[rows]
    rested = now.pivot[rows] + np.array([landing.lift for landing in landed])[:, None] * ups
    heights, normals = _tops(props, rows, landed)
    if settings.contact == "SETTLE":  # It keeps the turn that tipping gave it.
        bodies = bodies.turned(now.linear[rows])
        props.move(rows, bodies.shifted(rested + settings.offset * ups - bodies.pivot))
        return
    turn = props.aligner.turns_to(rows, bodies, normals, props.spins[rows])
    bodies = props.aligner.turn(rows, bodies, turn)
    if floor:
        bodies = bodies.shifted(seat(floor[0], bodies, floor[1], settings.contact, settings.offset))
    is_turned = np.abs(bodies.linear - now.linear[rows]).max() > 1e-7 * bodies.axis_scales.min()
    now.put(rows, bodies)

    lifts: Floats = np.zeros(len(rows))
    if settings.contact != "NONE":
        lifts = dot(rested - bodies.pivot, ups) + settings.offset
        if is_turned:
            again = props.landings(upper, lower)
            for index, row in enumerate(rows.tolist()):
                if row in again and again[row].support is not None:
                    lifts[index] = again[row].lift + settings.offset
                elif floor:
                    lifts[index] = 0
    if settings.contact == "ORIGIN":
        lifts = np.where(np.isnan(heights), lifts, heights - dot(bodies.pivot, ups) + settings.offset)
    props.move(rows, bodies.shifted(lifts[:, None] * ups))
    props.normals[rows] = normals


def _tops(props: Stackable, rows: Ints, landed: list[Landing]) -> tuple[Floats, Floats]:
    """The height and normal of the face that carries each pivot. Without one: NaN, and its support's slope."""
    heights = np.full(len(rows), np.nan)
    normals = props.normals[[landing.support for landing in landed]]
    low, high = props.now.boxes(rows, props.frames[rows])
    sizes = props.bodies.size
    for index, (row, (lift, support)) in enumerate(zip(rows.tolist(), landed, strict=True)):
        assert support is not None
        ceiling = (low[index, 2] + high[index, 2]) / 2 + lift + EXACT * (sizes[row] + sizes[support])
        for height, face in props.now.faces_under(row, support, props.frames[row], ceiling)[:1]:
            if sizes[row] == 0 or height >= low[index, 2] + lift - CARRIES * sizes[row]:
                heights[index] = height
                normals[index] = slope_from(face, normals[index])
    return heights, normals
