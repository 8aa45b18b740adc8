"""Edit single instances. The Edit Instances tool and the API both work through this."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from bpy.types import Object
from numpy.typing import ArrayLike

from ...core.checks import as_floats, as_numbers, refuse_rows
from ...core.scatter.layout.distribution import refiltered
from ...core.scatter.layout.hand_editing import Change, Shown, changed, removed, reset
from ...core.settings import FLOAT32_MAX
from ...core.vectors import Floats, Ints
from ..reading.objects import one_object
from .dependents import refresh_dependents
from .editing import update
from .live_points import LivePoints, sampled_record


class InstanceEditor:
    """One action on some instances. Each `change` starts from how they were before it began."""

    def __init__(self, scatter: Object) -> None:
        self._scatter, self.points = scatter, LivePoints(scatter)
        self.shown: Shown = self.points.before

    def change(self, ids: Ints, change: Change) -> None:
        self.shown = changed(self.points.spec, self.points.before, ids, change)

    def remove(self, ids: Ints) -> None:
        self.shown = removed(self.shown, ids)

    def show(self) -> None:
        self.points.show(self.shown)

    def finish(self) -> None:
        self.points.keep(self.shown)
        refresh_dependents(self._scatter, every=True, step=refiltered)

    def cancel(self) -> None:
        self.points.show(self.points.before)


def edit_by_hand(
    scatter: Object,
    ids: ArrayLike,
    positions: ArrayLike | None,
    spins: ArrayLike | None,
    scales: ArrayLike | None,
    props: Sequence[Object] | None,
) -> None:
    record, chosen = sampled_record(scatter), _as_ids(ids)
    change = Change(
        _one_each("positions", positions, len(chosen), 3),
        _one_each("spins", spins, len(chosen)),
        _one_each("scales", scales, len(chosen)),
        None if props is None else _prop_numbers(props, record.sources, len(chosen)),
    )
    if change.scales is not None:
        refuse_rows("scales", change.scales.astype(np.float32) <= 0, "is not above 0")
    if all(values is None for values in change):
        raise ValueError("give positions, spins, scales or props to edit the instances with")
    if len(chosen):
        editor = InstanceEditor(scatter)
        editor.change(chosen, change)
        editor.finish()


def remove_by_hand(scatter: Object, ids: ArrayLike) -> None:
    chosen, editor = _as_ids(ids, may_repeat=True), InstanceEditor(scatter)
    editor.remove(chosen)
    editor.finish()


def reset_by_hand(scatter: Object, ids: ArrayLike | None) -> None:
    chosen = None if ids is None else _as_ids(ids, may_repeat=True)
    update(scatter, sampled_record(scatter), partial(reset, ids=chosen), may_stay=True)
    refresh_dependents(scatter, every=True, step=refiltered)


def _as_ids(given: ArrayLike, may_repeat: bool = False) -> Ints:
    numbers = np.atleast_1d(as_numbers("ids", list(given) if isinstance(given, set) else given, -(2**31), 2**31 - 1))
    if numbers.ndim != 1:
        raise ValueError("ids must be a list of whole numbers")
    refuse_rows("ids", numbers != np.round(numbers), "is not a whole number")
    values, counts = np.unique(numbers, return_counts=True)
    if not may_repeat and (counts > 1).any():
        raise ValueError(f"ids names instance {values[counts.argmax()]:.0f} more than once")
    return numbers.astype(np.int32)


def _one_each(name: str, given: ArrayLike | None, count: int, *tail: int) -> Floats | None:
    if given is None:
        return None
    values = as_numbers(name, as_floats(name, given, tail if count else ()), -FLOAT32_MAX, FLOAT32_MAX).reshape(
        -1, *tail
    )
    _require_count(name, len(values), count)
    return values


def _prop_numbers(given: Sequence[Object], props: list[Object], count: int) -> Ints:
    chosen = [one_object("props", each) for each in (given if isinstance(given, Sequence | np.ndarray) else [given])]
    _require_count("props", len(chosen), count)
    for prop in set(chosen) - set(props):
        raise ValueError(f'"{prop.name}" is not one of the props of this scatter')
    return np.array([props.index(each) for each in chosen], dtype=np.int32)


def _require_count(name: str, found: int, count: int) -> None:
    if found != count:
        raise ValueError(f"{name} must have one value for each id: {count}, not {found}")
