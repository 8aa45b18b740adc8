"""What a scatter notes of the scene and of its instances as it last showed them, in the group `shown`.

None of it decides an instance. It tells whether there is anything to do, and what the artist has done in Edit Mode.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ....core.scatter.layout.stamp import Stamp
from ....core.scatter.terrain.surface import GroundStates
from ....core.vectors import Floats, Ints
from ...reading.objects import SCATTER_KEY
from .layouts import read_names, stored_names
from .tables import read_array, stored_array


class Shown(NamedTuple):
    stamp: Stamp
    boxes: Floats  # As in `GroundStates`.
    token: int  # Of all that the points were worked out from, or 0 once anything else has written them.
    drift: int  # How many more instances pass than when they were counted.
    is_exact: bool  # Whether the terrain has the triangles of the rest shape,
    has_only_moved: bool  # and their shapes too.
    is_pinned: bool  # Whether the terrain is as it was at the artist's last edit.

    @property
    def grounds(self) -> GroundStates:
        return GroundStates(self.stamp.names, self.stamp.matrices, self.stamp.shapes, self.boxes)


def read_shown(obj: Object) -> Shown | None:
    """None for an older format."""
    if not (stored := obj[SCATTER_KEY].get("shown")):
        return None
    try:
        stamp = Stamp(
            names=read_names(stored["grounds"]),
            shapes=tuple(stored["shapes"]),
            matrices=read_array(stored["matrices"], np.float64, 4, 4),
            others=stored["others"],
            other_matrices=read_array(stored["other_matrices"], np.float64, 4, 4),
        )
        boxes = read_array(stored["boxes"], np.float64, 2, 3)
        flags = (bool(stored[name]) for name in ("is_exact", "has_only_moved", "is_pinned"))
        return Shown(stamp, boxes, stored["token"], stored["drift"], *flags)
    except (KeyError, TypeError, ValueError):
        raise ValueError(f'the settings of the scatter "{obj.name}" are damaged') from None


def write_shown(obj: Object, shown: Shown, grounds: Sequence[Object]) -> None:
    stamp = shown.stamp
    obj[SCATTER_KEY]["shown"] = {
        "grounds": stored_names(stamp.names, grounds),
        "shapes": list(stamp.shapes),
        "matrices": stored_array(stamp.matrices),
        "others": stamp.others,
        "other_matrices": stored_array(stamp.other_matrices),
        "boxes": stored_array(shown.boxes),
        "token": shown.token,
        "drift": shown.drift,
        "is_exact": shown.is_exact,
        "has_only_moved": shown.has_only_moved,
        "is_pinned": shown.is_pinned,
    }


def token_of(obj: Object) -> int:
    return int(obj[SCATTER_KEY].get("shown", {}).get("token", 0))


def forget_token(obj: Object) -> None:
    if stored := obj[SCATTER_KEY].get("shown"):
        stored["token"] = 0


def shown_grounds(obj: Object) -> list[Object]:
    """The objects that its terrain had then, of those that remain."""
    stored = obj[SCATTER_KEY]
    return list(filter(None, stored["shown"]["grounds"].values() if "shown" in stored else stored.get("followed", ())))


def written_ids(obj: Object) -> Ints:
    return read_array(obj[SCATTER_KEY].get("ids", ()), np.int32)


def write_ids(obj: Object, ids: Ints) -> None:
    obj[SCATTER_KEY].pop("ids", None)  # Blender 4.5 copies a longer buffer into the old array, and overruns it.
    obj[SCATTER_KEY]["ids"] = stored_array(ids)
