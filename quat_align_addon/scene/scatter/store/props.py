"""What a scatter notes of its props, for its own next edit, for other scatters, and for Make Real."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ....core.scatter.posing.applied_transforms import Landmarks
from ....core.vectors import Floats, unit
from ...nodes.prop_nodes import PropParts
from ...reading.arrays import as_array
from ...reading.objects import SCATTER_KEY
from .tables import read_array


class PropSpace(NamedTuple):
    part: Object  # The member of the prop that has the landmarks.
    landmarks: Landmarks
    applied: Floats  # From the space that it is measured in to its root's.
    facing: Floats | None = None  # That space's rotation at the artist's last edit. None is as it is now.


def read_spaces(scatter: Object) -> dict[Object, PropSpace]:
    """By each prop's root."""
    found = {}
    for each in scatter[SCATTER_KEY].get("prop_spaces", ()):
        if each.get("root") and each.get("part"):
            world, applied = read_array(each["matrices"], np.float64, 4, 4)
            landmarks = Landmarks(np.array(each["vertices"]), read_array(each["points"], np.float64, 3), world)
            facing = read_array(each["facing"], np.float64, 3) if "facing" in each else None
            found[each["root"]] = PropSpace(each["part"], landmarks, applied, facing)
    return found


def write_props(
    obj: Object, props: Sequence[PropParts], spaces: Mapping[Object, PropSpace], radii: Floats, faces: float
) -> None:
    members: list[Object] = []
    ups = []
    for parts in props:
        to_instance = parts.frame @ np.linalg.inv(as_array(parts.members[0].matrix_world))
        members += parts.members
        ups += [np.linalg.pinv(to_instance @ as_array(each.matrix_world))[:3, 2] for each in parts.members]
    stored = obj[SCATTER_KEY]
    stored["radii"] = radii.tolist()
    stored["faces"] = faces
    stored["parts"] = members
    stored["ups"] = unit(np.array(ups)).ravel().tolist()
    stored["prop_spaces"] = [
        {
            "root": root,
            "part": part,
            "vertices": landmarks.indices.tolist(),
            "points": landmarks.points.ravel().tolist(),
            "matrices": np.ravel([landmarks.world, applied]).tolist(),
            "facing": np.ravel(facing).tolist(),
        }
        for root, (part, landmarks, applied, facing) in spaces.items()
    ]


def prop_radii(obj: Object) -> Floats:
    """As seen from above."""
    return np.array(obj[SCATTER_KEY]["radii"], dtype=np.float32)


def faces_each(obj: Object) -> float:
    """Of an average instance."""
    return float(obj[SCATTER_KEY].get("faces", 0))


def up_vectors(obj: Object) -> dict[Object, Floats]:
    """The direction that is up, in the own space of each part of a scatter's props."""
    stored = obj.get(SCATTER_KEY) or {}
    return dict(zip(stored.get("parts", ()), read_array(stored.get("ups", ()), np.float64, 3), strict=True))
