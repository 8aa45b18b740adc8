"""A scatter's layout, in the group `layout` of its custom property."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import NodeTree, Object

from ....core.scatter.edits import Edits
from ....core.scatter.layout.layout import Layout
from ....core.scatter.terrain.rest_shape import RestShape
from ....core.settings import ScatterSettings
from ...nodes.modifier import remove_modifier
from ...reading.objects import SCATTER_KEY
from .record import FORMAT, format_of
from .rest_meshes import block_for, checksum_of, meshes_of, remove_if_unused
from .tables import read_array, read_table, stored_array, stored_table

_TABLES = ("adopted", "placed", "homes", "edits", "erased", "bays")
_PIECE_COLUMNS = ("mesh", "ground", "topology", "cage_topology")


class Stance(NamedTuple):
    """The live inputs that decide how much room instances take. Filters go by them as they were at the layout."""

    blend: float
    max_tilt: float | None
    offset: float

    @staticmethod
    def of(settings: ScatterSettings) -> "Stance":
        return Stance(settings.blend, settings.max_tilt, settings.offset)


class Stances(NamedTuple):
    own: Stance
    others: Mapping[Object, Stance]  # Of the scatters that it avoids.


def read_layout(obj: Object) -> Layout | None:
    """None for an older format, which `migration.py` reads."""
    if format_of(obj) < FORMAT:
        return None
    none = Layout()
    try:
        stored = obj[SCATTER_KEY]["layout"]
        return Layout(
            rest=_read_rest(stored["rest"]) if "rest" in stored else None,
            horizon=stored["horizon"],
            rounds=tuple(stored["rounds"]),
            count=stored["count"],
            shift=read_array(stored["shift"], np.float64, 4, 4)[0],
            replaced=read_array(stored["replaced"], np.int32),
            spared=read_array(stored["spared"], np.int32),
            **{name: read_table(stored[name], getattr(none, name)) for name in _TABLES},
        )
    except (KeyError, TypeError, ValueError, IndexError):
        raise ValueError(f'the layout of the scatter "{obj.name}" is damaged') from None


def _read_rest(stored: Any) -> RestShape:
    checksum = checksum_of(stored["meshes"])
    return RestShape(
        checksum=checksum,
        load=partial(meshes_of, checksum),
        matrices=read_array(stored["matrices"], np.float64, 4, 4),
        names=read_names(stored["objects"]),
        poses=read_array(stored["poses"], np.float64, 4, 4),
        **{name: read_array(stored[name], np.int64) for name in _PIECE_COLUMNS},
    )


def read_names(stored: Any) -> tuple[int, ...]:
    """The session numbers of a group of pointers. One that was removed gets a number that no object has."""
    return tuple(obj.session_uid if obj else -1 - row for row, obj in enumerate(stored.values()))


def stored_names(names: Sequence[int], objects: Iterable[Object | None]) -> dict[str, Object | None]:
    """A group and not a list, which could have no gap."""
    by_name = {obj.session_uid: obj for obj in objects if obj}
    return {str(row): by_name.get(name) for row, name in enumerate(names)}


def write_layout(obj: Object, layout: Layout, grounds: Sequence[Object]) -> None:
    old_block = _rest_block(obj)
    stored: dict[str, Any] = {
        "horizon": float(layout.horizon),
        "rounds": [float(each) for each in layout.rounds],
        "count": layout.count,
        "shift": stored_array(layout.shift),
        "replaced": stored_array(layout.replaced),
        "spared": stored_array(layout.spared),
        **{name: stored_table(getattr(layout, name)) for name in _TABLES},
    }
    if rest := layout.rest:
        # An object that has left the terrain may yet come back.
        former = obj[SCATTER_KEY]["layout"]["rest"]["objects"].values() if old_block else ()
        stored["rest"] = {
            "meshes": block_for(rest),
            "objects": stored_names(rest.names, [*former, *grounds]),
            **{name: stored_array(getattr(rest, name)) for name in ("matrices", "poses", *_PIECE_COLUMNS)},
        }
    obj[SCATTER_KEY]["layout"] = stored
    remove_if_unused(old_block)


def _rest_block(obj: Object) -> NodeTree | None:
    block: NodeTree | None = obj[SCATTER_KEY].get("layout", {}).get("rest", {}).get("meshes")
    return block


def read_edits(obj: Object) -> Edits:
    return read_table(_stored_edits(obj), Edits.none())


def edit_count(obj: Object) -> int:
    """Of instances that were edited or removed by hand."""
    return len(_stored_edits(obj).get("id", ()))


def is_shifted(obj: Object) -> bool:
    """Whether it is a row that has been moved away from its path."""
    shift = obj[SCATTER_KEY].get("layout", {}).get("shift")
    return shift is not None and not np.array_equal(shift, np.eye(4).ravel())


def has_adopted_spots(obj: Object) -> bool:
    return bool(obj[SCATTER_KEY].get("layout", {}).get("adopted"))


def has_erased_areas(obj: Object) -> bool:
    return bool(len(_hand_work(obj).get("erased", ())))


def _stored_edits(obj: Object) -> Any:
    return _hand_work(obj).get("edits", {})


def _hand_work(obj: Object) -> Any:
    """Older formats have it outside the layout."""
    stored = obj[SCATTER_KEY]
    return stored.get("layout", {}) if format_of(obj) >= FORMAT else stored


def read_stances(obj: Object) -> Stances | None:
    if not (stored := obj[SCATTER_KEY].get("stances")):
        return None
    own, *others = (
        Stance(blend, None if tilt < 0 else tilt, offset) for blend, tilt, offset in _rows(stored["values"])
    )
    return Stances(own, dict(zip(stored["others"], others, strict=True)))


def _rows(stored: Any) -> list[list[float]]:
    rows: list[list[float]] = read_array(stored, np.float64, 3).tolist()
    return rows


def write_stances(obj: Object, stances: Stances) -> None:
    every = [stances.own, *stances.others.values()]
    values = [(blend, -1 if tilt is None else tilt, offset) for blend, tilt, offset in every]
    obj[SCATTER_KEY]["stances"] = {
        "others": list(stances.others),
        "values": stored_array(np.array(values, dtype=float)),
    }


def delete_scatter(obj: Any) -> None:
    """With all that only it uses."""
    mesh = obj.data
    rest = _rest_block(obj)
    if not obj.override_library:
        remove_modifier(obj)
    unused = [block for block in (mesh, rest) if block and block.users == 1 and not block.library]
    bpy.data.batch_remove([obj, *unused])
