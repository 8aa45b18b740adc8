"""Dirty regions: where two states of the scene differ for one scatter. Nothing outside need be worked out again."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...cache import Cache
from ...geometry.region import Region
from ...geometry.top_view import DistanceField
from ...hashing import row_digests
from ...vectors import Floats, Ints
from ..filters.low_parts import terrain_limits
from ..filters.surroundings import SolidMeshes, Surroundings
from ..spec import ScatterSpec
from ..terrain.terrain import Terrain

_reshaped: Cache[Ints | None] = Cache(budget=4)


class ChangedBoxes(NamedTuple):
    low: Floats
    high: Floats

    @staticmethod
    def join(every: Sequence[tuple[Floats, Floats]]) -> "ChangedBoxes":
        nothing = np.empty((0, 3)), np.empty((0, 3))
        return ChangedBoxes(*map(np.concatenate, zip(nothing, *every, strict=True)))

    def region(self, margin: float) -> Region | None:
        """All that is within the margin, as seen from above. None if there are no boxes."""
        padding = np.array([margin, margin, np.inf])
        return Region(self.low - padding, self.high + padding) if len(self.low) else None


def reshaped_ground(before: ScatterSpec, after: ScatterSpec) -> ChangedBoxes | None:
    """Round the triangles that have changed, as they were and as they are. None if the change is not local."""
    if before.terrain is after.terrain:
        return ChangedBoxes.join([])
    if not np.array_equal(before.surface.matrices, after.surface.matrices):
        return None
    key = before.terrain.serial, after.terrain.serial
    triangles = _reshaped.get(key, lambda: _changed_triangles(before.terrain, after.terrain))
    if triangles is None:
        return None
    return ChangedBoxes.join([_boxes_of(spec.terrain, triangles) for spec in (before, after)])


def doubtful_candidates(before: ScatterSpec, after: ScatterSpec, ground: ChangedBoxes) -> ChangedBoxes | None:
    """Round all candidates that could now be judged otherwise, once `reach` is added. None if any could.

    The two must differ only in their surroundings, and in their terrain within `ground`.
    """
    old = before.surroundings
    new = after.surroundings
    if len(ground.low) and not after.carrier.is_exact:  # A projected candidate may have come from anywhere.
        return None
    if not _has_same_limits(old, new) or (len(ground.low) and new.image and new.image.uvs is None):
        return None
    found = [ground]
    for old_group, new_group in zip(old.groups, new.groups, strict=True):
        found.append(_differing(old_group, new_group))
        if _have_other_low_parts(old_group.solids, new_group.solids, ground, (before.terrain, after.terrain)):
            found += [ChangedBoxes(*each.solids.boxes) for each in (old_group, new_group) if each.solids]
    if old.mask is not None and new.mask is not None and old.mask is not new.mask:
        if not after.carrier.is_exact:
            return None
        found.append(_boxes_of(after.terrain, np.flatnonzero((old.mask != new.mask).any(axis=0))))
    return ChangedBoxes.join(found)


def reach(spec: ScatterSpec) -> float:
    """No instance is turned away by anything that is farther than this, as seen from above."""
    settings = spec.settings
    props = spec.prop_set
    size = float(props.prop_radii.max() + props.heights(settings).max())
    size = size * settings.largest_scale + max(settings.offset, 0)
    size *= 1 + np.sin(min(settings.lean, np.pi / 2))
    near = 0 if spec.surroundings.near is None else settings.near_distance
    margin = max(group.margin for group in spec.surroundings.groups)
    return 1.01 * max(size + settings.avoid_distance + margin + settings.falloff, near, settings.spacing) + 1e-3


def _has_same_limits(old: Surroundings, new: Surroundings) -> bool:
    """Whether the same filters are on, with the same image and materials. A planet is always judged whole."""
    for name in ("mask", "image", "inside", "near", "of_biome", "allowed"):
        if (getattr(old, name) is None) != (getattr(new, name) is None):
            return False
    if old.centre is not None or new.centre is not None or old.margin != new.margin:
        return False
    if old.allowed is not None and new.allowed is not None and not np.array_equal(old.allowed, new.allowed):
        return False
    if old.of_biome and new.of_biome and not _has_same_limits(old.of_biome, new.of_biome):
        return False
    pairs = zip(old.image or (), new.image or (), strict=True)
    return all(a is b or (a is not None and b is not None and np.array_equal(a, b, equal_nan=True)) for a, b in pairs)


def _have_other_low_parts(
    old: SolidMeshes | None, new: SolidMeshes | None, ground: ChangedBoxes, terrains: tuple[Terrain, Terrain]
) -> bool:
    """The low parts of all meshes are found together, so a change to one or under one puts them all in doubt."""
    if not (old and new):
        return bool(old or new)
    if old.checksum != new.checksum:
        return True
    if not (reshaped := ground.region(margin=0)):
        return False
    return bool(reshaped.touches(*new.boxes).any()) or terrain_limits(terrains[0]) != terrain_limits(terrains[1])


def _changed_triangles(before: Terrain, after: Terrain) -> Ints | None:
    # Which side of a face is out, and what covers it, depend on the whole terrain.
    if before.overhangs or after.overhangs or before.cover or after.cover:
        return None
    return before.ground.triangles_unlike(after.ground)


def _boxes_of(terrain: Terrain, triangles: Ints) -> ChangedBoxes:
    corners = terrain.ground.vertices[terrain.ground.triangles[triangles].T]
    return ChangedBoxes(corners.min(axis=0, initial=np.inf), corners.max(axis=0, initial=-np.inf))


def _differing(old: Surroundings, new: Surroundings) -> ChangedBoxes:
    """Round each segment, disc and copy that is in one and not in the other."""
    found = []
    sides = [list(_parts(each)) for each in (old, new)]
    for own, other in (sides, sides[::-1]):
        others = np.concatenate([np.empty(0, dtype=np.int64), *(digests for digests, _ in other)])
        for digests, (low, high) in own:
            is_missing = ~np.isin(digests, others)
            found.append((low[is_missing], high[is_missing]))
    return ChangedBoxes.join(found)


def _parts(around: Surroundings) -> Iterator[tuple[Ints, tuple[Floats, Floats]]]:
    """A checksum and a box for each."""
    roles: list[Sequence[DistanceField]] = [around.inside or (), around.outside, around.near or (), around.avoided]
    for role, fields in enumerate(roles):
        for field in fields:
            yield field.digests + role, field.part_boxes
    for discs in around.discs:
        yield row_digests(discs.centre, discs.radius), discs.boxes()
    for copies in around.copies:
        yield copies.digests, copies.boxes
