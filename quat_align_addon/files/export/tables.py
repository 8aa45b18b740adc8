"""CSV and JSON, with a row for each instance. docs/exporting.md describes them."""

import csv
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.progress import steps
from ...core.rotation.decomposition import decomposed, flat_and_sheared
from ...core.rotation.engine_axes import ENGINE_AXES
from ...core.vectors import blocks
from ...scene.instances.listing import Instances
from ...scene.reading.space import scene_unit
from ...scene.report import counted, warn
from ...scene.scatter.store.tints import tints_of

_COLUMNS = ("id", "prop", "x", "y", "z", "qw", "qx", "qy", "qz", "scale_x", "scale_y", "scale_z", "instancer")
_TINT_COLUMNS = ("tint_r", "tint_g", "tint_b", "tint_a")
# A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first.
_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_NAMES = re.compile(r"\W", re.ASCII)

_Row = tuple[int, Object, list[float], Object]


def write_csv(path: Path, listed: Mapping[Object, Instances], axes: str) -> None:
    names = {obj: "'" * name.startswith(_FORMULA) + name for obj, name in _names(listed).items()}
    # Without a byte-order mark, Excel reads other letters in the wrong code page.
    with path.open("w", encoding="utf-8" if "".join(names.values()).isascii() else "utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        rows = _rows(listed, axes)
        cells = (
            (number, names[prop], *values[:10], names[owner], *values[10:]) for number, prop, values, owner in rows
        )
        columns = (*_COLUMNS, *_TINT_COLUMNS) if any(map(tints_of, listed)) else _COLUMNS
        writer.writerow(("name", *columns) if axes == "UNREAL" else columns)
        writer.writerows(_with_row_names(cells) if axes == "UNREAL" else cells)


def _with_row_names(rows: Iterable[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    """An Unreal DataTable drops a row whose first cell it has met before, whatever its case and spaces."""
    counts: Counter[str] = Counter()
    for row in rows:
        name = f"{_NOT_IN_NAMES.sub('_', row[len(_COLUMNS) - 1])}_{row[0]}"
        counts[name.lower()] += 1
        yield name if (count := counts[name.lower()]) == 1 else f"{name}_part{count}", *row


def write_json(path: Path, listed: Mapping[Object, Instances], axes: str) -> None:
    names = {obj: json.dumps(name) for obj, name in _names(listed).items()}
    engine = ENGINE_AXES[axes]
    head: dict[str, Any] = {"up_axis": engine.up_axis, "handedness": "right" if engine.handedness > 0 else "left"}
    head |= {"quaternion_order": "wxyz", "meters_per_unit": engine.meters_per_unit or scene_unit()}
    with path.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head)[:-1] + ', "instances": [')
        file.writelines(
            f'{"," if place else ""}\n{{"id": {number}, "prop": {names[prop]}, "position": {values[:3]}, '
            f'"quaternion": {values[3:7]}, "scale": {values[7:10]}, "instancer": {names[owner]}'
            + (f', "tint": {values[10:]}}}' if values[10:] else "}")
            for place, (number, prop, values, owner) in enumerate(_rows(listed, axes))
        )
        file.write("\n]}\n")


def _names(listed: Mapping[Object, Instances]) -> dict[Object, str]:
    """A linked object that shares its name with another gets its library's too."""
    objects = {*listed, *(obj for instances in listed.values() for obj in instances.objects)}
    counts = Counter(obj.name for obj in objects)
    return {obj: obj.name if counts[obj.name] == 1 else obj.name_full for obj in objects}


def _rows(listed: Mapping[Object, Instances], axes: str) -> Iterator[_Row]:
    """The values are its transform, and then its tint if any instancer has one."""
    tints = {owner: tints_of(owner) for owner in listed}
    for owner, instances in steps(listed.items(), 1):
        is_flat, is_sheared = flat_and_sheared(instances.matrices)
        if count := int((is_sheared & ~is_flat).sum()):
            warn(
                f"{counted(count, 'instance')} changed shape, since a table cannot hold shear. "
                "A .glb, .usd or .fbx file can"
            )
        shown = np.flatnonzero(~is_flat)
        for rows in (shown[block] for block in steps(blocks(len(shown), 50_000), 1)):
            transforms = ENGINE_AXES[axes].convert(decomposed(instances.matrices[rows]), scene_unit())
            columns = [*transforms]
            if any(tints.values()):
                own = tints[owner]
                columns.append(own(instances.ids[rows]) if own else np.zeros((len(rows), 4)))
            values = (np.hstack(columns, dtype=np.float64).round(7) + 0.0).tolist()
            for number, index, each in zip(
                instances.ids[rows].tolist(), instances.index[rows].tolist(), values, strict=True
            ):
                yield number, instances.objects[index], each, owner
