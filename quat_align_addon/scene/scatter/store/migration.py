"""Read formats 1 to 3, which stored the spots themselves, as a layout that shows the same."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Mesh, Object

from ....core.geometry.rigid_fit import is_rigid
from ....core.scatter.layout.hand_work import sparing
from ....core.scatter.layout.layout import Layout
from ....core.scatter.layout.rebasing import (
    Standing,
    are_candidates_with_their_ids,
    candidate_times,
    keeping,
    reseated,
    with_hand_work_of,
)
from ....core.scatter.posing.applied_transforms import Landmarks, applied_since
from ....core.scatter.rows.bays import Bays
from ....core.scatter.rows.rows import RowSpec
from ....core.scatter.sampling.sampling import sample
from ....core.scatter.spec import ScatterSpec
from ....core.scatter.tables import EraserDabs, ScatterPoints
from ....core.scatter.terrain.rest_shape import RestShape
from ....core.vectors import Floats, Ints
from ...reading.arrays import as_array
from ...reading.objects import SCATTER_KEY
from .layouts import read_edits
from .record import FORMAT, format_of
from .tables import read_array, read_table

_DROPPED = (
    *("erased", "edits", "homes", "bays", "motion", "digests", "triangles", "ground_matrices", "ground_landmarks"),
    *("followed", "followed_matrices", "followed_boxes", "followed_verticals"),
    *("before_edit_mode", "follower_before_edit_mode"),
)
_SAME_AREA = 1e-5
_ROUNDING = 1e-3  # Of a candidate's time, once its terrain has been moved.


class OlderPoints(NamedTuple):
    stored: ScatterPoints
    now: ScatterPoints  # In the world: where its follower, its own transform or its terrain has taken them,
    motion: Floats  # and the matrix that comes nearest to that.


def seated_on(obj: Object) -> int | None:
    """The checksum of the terrain that its points were last put on. Format 1 has none."""
    return next(iter(obj[SCATTER_KEY].get("digests", ())), None)


def snapshot_of(obj: Object) -> Mesh | None:
    """Its points as they were before Edit Mode, if it was saved during that."""
    snapshot: Mesh | None = obj[SCATTER_KEY].get("before_edit_mode")
    return snapshot


def terrain_motion(obj: Object, first_ground: Any) -> Floats:
    """Since its points were written."""
    stored = obj[SCATTER_KEY]
    if not (matrices := stored.get("ground_matrices") or stored.get("followed_matrices")):
        return np.eye(4)
    now = as_array(first_ground.matrix_world)
    for each in stored.get("ground_landmarks", ()):
        indices = list(each["vertices"])
        if each.get("ground") == first_ground and len(first_ground.data.vertices) > max(indices):
            values = np.array(each["values"])
            then = Landmarks(np.array(indices), values[:-16].reshape(-1, 3), values[-16:].reshape(4, 4))
            points = np.array([first_ground.data.vertices[index].co for index in indices], dtype=np.float64)
            now = now @ applied_since(then, points, now)
    before = read_array(matrices, np.float64, 4, 4)[0]
    return np.eye(4) if np.array_equal(now, before) else now @ np.linalg.pinv(before)


def migrated_layout(obj: Object, spec: ScatterSpec, points: OlderPoints, terrain_digest: int) -> Layout:
    """`spec` has its settings, and the scene as it is now."""
    stored = obj[SCATTER_KEY]
    try:
        erased = EraserDabs.of(read_array(stored.get("erased", ()), np.float32, 7))
        standing = Standing(points.stored, _homes(stored), erased).moved(points.motion)._replace(spots=points.now)
        bays = read_table(stored.get("bays"), Bays.none()).seen_from(points.stored.take(points.stored.painted))
        since_sampling = points.motion @ np.reshape(stored.get("motion", np.eye(4)), (4, 4))
        layout = Layout(edits=read_edits(obj), bays=bays)
    except (KeyError, TypeError, ValueError):
        raise ValueError(f'the hand edits or the layout of the scatter "{obj.name}" are damaged') from None
    layout = replace(layout, rest=RestShape.of(spec.surface, since_sampling if is_rigid(since_sampling) else None))
    if isinstance(spec, RowSpec):
        return keeping(spec.with_layout(layout), standing)
    return _with_sampled_spots(obj, spec.with_layout(layout), standing, terrain_digest)


def _homes(stored: Any) -> ScatterPoints:
    if not (homes := stored.get("homes")):
        return ScatterPoints.none()
    count = len(homes["id"])
    return read_table({"bend": [0] * count, "share": [1] * count, **homes}, ScatterPoints.none())


def _with_sampled_spots(obj: Object, spec: ScatterSpec, standing: Standing, terrain_digest: int) -> Layout:
    old = obj[SCATTER_KEY].get("layout") or {}
    spots = reseated(spec, standing.spots)
    sampled = spots.take(~spots.painted)
    fresh = sample(spec, may_be_empty=True).layout
    times = candidate_times(spec, sampled)
    last = float(times.max(initial=0)) * (1 + 1e-9)
    horizon = old.get("horizon") or max(last if np.isfinite(last) else fresh.horizon, spec.settings.density or 0)
    is_as_sampled = last <= horizon * (1 + _ROUNDING) and _has_same_terrain(obj, spec, terrain_digest)
    # Format 1 shows no ids, so it takes the seed's.
    if is_as_sampled and (format_of(obj) == 1 or are_candidates_with_their_ids(spec, sampled)):
        layout = replace(fresh, horizon=max(horizon, last))
        layout = with_hand_work_of(spec.with_layout(layout), standing._replace(homes=_of_the_brush(standing.homes)))
        return sparing(spec.with_layout(layout), spots)
    # An edited instance's own spot is adopted with the rest, for a reset to go back to.
    homes = standing.homes
    standing = Standing(
        ScatterPoints.join([standing.spots, homes.take(~homes.painted)]), _of_the_brush(homes), standing.erased
    )
    withheld: Ints | None = None
    if old.get("terrain") == terrain_digest and old.get("carried"):
        withheld = read_array(old["withheld"], np.int32)
    return keeping(spec.with_layout(replace(fresh, horizon=horizon)), standing, withheld)


def _of_the_brush(homes: ScatterPoints) -> ScatterPoints:
    return homes.take(homes.painted)


def _has_same_terrain(obj: Object, spec: ScatterSpec, terrain_digest: int) -> bool:
    """Whether it has at most been moved since the spots were sampled."""
    stored = obj[SCATTER_KEY]
    if old := stored.get("layout"):
        has_same_area = abs(old["area"] - spec.terrain.area) <= _SAME_AREA * spec.terrain.area
        return not old["carried"] and old["triangles"] == len(spec.terrain.areas) and has_same_area
    return "digests" not in stored or stored["digests"][1] == terrain_digest


def drop_older_keys(obj: Object) -> None:
    """Just before the new ones are written."""
    stored = obj[SCATTER_KEY]
    if format_of(obj) < FORMAT:
        for key in {*_DROPPED, "layout"} & set(stored.keys()):
            del stored[key]
        stored["format"] = FORMAT
