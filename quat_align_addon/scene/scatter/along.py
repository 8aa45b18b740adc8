"""What a row has that other scatters do not: a path, and a step along it."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from typing import Any, NamedTuple

from ...core.geometry.line import Line
from ...core.scatter.rows.fences import FenceSpec
from ...core.scatter.rows.rows import RowSpec, usual_row_count
from ...core.scatter.spec import ScatterSpec
from ...core.settings import RowSettings
from ...core.vectors import Floats
from ..reading.objects import is_deleted, is_scatter, one_object, optional_members
from ..reading.paths import read_placed_path
from ..report import warn
from .placed_props import whole_props
from .store.record import Record

ROW_OPTIONS = frozenset({"path", "posts", *RowSettings.options()})
# These would open the joints.
_NOT_FOR_PANELS = ("spin", "lean", "no_overlap", "wind")


class RowPath(NamedTuple):
    lines: list[Line]
    row: RowSettings
    skipped: int  # Splines with no length from above.
    digest: int  # As in `PathReading`.
    matrix: Floats

    def spec(self, plain: ScatterSpec) -> RowSpec:
        kind = FenceSpec if self.row.is_joined else RowSpec
        spec = kind(**{each.name: getattr(plain, each.name) for each in fields(plain)})
        spec = replace(spec, path=self.lines, row=self.row)
        if self.row.spacing or self.row.is_joined or spec.settings.count is not None:
            return spec
        return replace(spec, settings=replace(spec.settings, count=usual_row_count(spec)))


def read_row_path(record: Record) -> RowPath | None:
    """None for a scatter that is no row."""
    if record.row is None:
        return None
    path = record.path
    if path is None or is_deleted(path):
        raise ValueError("the path of this row was deleted. Undo that, or give the row another path")
    if path in record.sources or record.surface == [path]:
        raise ValueError(
            f'"{path.name}" cannot be both the path and {"a prop" if path in record.sources else "the surface"}'
        )
    reading = read_placed_path(path)
    found = [Line.through(*each) for each in reading.lines]
    if not (lines := [line for line in found if line]):
        raise ValueError(f'the path "{path.name}" has no length as seen from above')
    return RowPath(lines, record.row, len(found) - len(lines), reading.digest, reading.matrix)


def with_row_options(record: Record, options: Mapping[str, Any]) -> tuple[Record, Mapping[str, Any]]:
    """The record with the options that are a row's own, and the options that are left."""
    if record.row is None:
        return record, options
    if options.get("density") is not None:
        raise ValueError("a row has no density. Give count or spacing")
    values = {**asdict(record.row), **options}
    rest = {k: v for k, v in options.items() if k not in ROW_OPTIONS}
    has_count = options.get("count") is not None
    spacing = options.get("spacing")
    if values["spacing"] is None or (has_count and spacing is None):
        values["spacing"] = 0.0
    row = RowSettings.pick(values)
    if row.spacing and has_count:
        raise ValueError("give count or spacing, not both")
    if (
        spacing == 0
        and not (row.is_joined or record.row.is_joined)
        and options.get("count", record.scatter_settings.count) is None
    ):
        raise ValueError("spacing must be above zero, unless the row has a count")
    if row.spacing or row.is_joined:
        rest["count"] = None
    path = one_object("path", options["path"]) if "path" in options else record.path
    if path and is_scatter(path):
        raise ValueError(f'"{path.name}" is a scatter, so it cannot be a path')
    posts = whole_props(optional_members("posts", options["posts"])) if "posts" in options else record.posts
    if row.is_joined:
        _require_joinable(record, options)
        if abs(math.sin(row.turn)) > 1e-3 and {"turn", "join"} & set(options):
            warn("joined panels can only turn by 180 degrees. To run another side along the path, set forward_axis")
    elif posts and "posts" in options:
        raise ValueError("posts stand at the joints between panels, so they need a join")
    return replace(record, row=row, path=path, posts=posts), rest


def _require_joinable(record: Record, options: Mapping[str, Any]) -> None:
    values = {**asdict(record.settings), **options}
    if options.get("count") is not None:
        raise ValueError("a joined row takes as many panels as fit, so it has no count. Give spacing for their length")
    if values["contact"] == "SETTLE":
        raise ValueError("joined panels cannot settle. Choose the contact EMBED or ORIGIN")
    if unused := [name for name in _NOT_FOR_PANELS if values[name] and {name, "join"} & set(options)]:
        warn(f"{' and '.join(unused)} would open the joints, so a joined row goes without")
