"""Edit single instances. The Edit Instances tool and the API both work through this."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from bpy.types import Object
from numpy.typing import ArrayLike

from ...core.checks import as_floats, as_numbers, refuse_rows
from ...core.scatter.layout.hand_editing import Change, changed, removed
from ...core.scatter.layout.hand_work import without_edits
from ...core.settings import FLOAT32_MAX
from ...core.vectors import Floats, Ints
from ..reading.objects import one_object
from .dependents import in_one_pass, refresh_dependents
from .editing import Step, update
from .live_points import LivePoints, sampled_record
from .store.points import read_columns


class InstanceEditor:
    """One action on some instances. Each `change` starts from how they were before it began."""

    def __init__(self, scatter: Object) -> None:
        self._scatter = scatter
        self.points = LivePoints(scatter)
        self.draft = self.points.before

    def change(self, ids: Ints, change: Change) -> None:
        self.draft = changed(self.points.spec, self.points.before, ids, change)

    def remove(self, ids: Ints) -> None:
        self.draft = removed(self.draft, ids)

    def show(self) -> None:
        self.points.show(self.draft)

    def finish(self) -> None:
        with in_one_pass():
            self.points.keep(self.draft)
            refresh_dependents(self._scatter, every=True, step=Step.CATCH_UP)

    def cancel(self) -> None:
        self.points.cancel()


@in_one_pass()
def edit_by_hand(
    scatter: Object,
    ids: ArrayLike,
    positions: ArrayLike | None,
    spins: ArrayLike | None,
    scales: ArrayLike | None,
    props: Sequence[Object] | None,
) -> None:
    record = sampled_record(scatter)
    chosen = _as_ids(ids)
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


@in_one_pass()
def remove_by_hand(scatter: Object, ids: ArrayLike) -> None:
    chosen = _as_ids(ids, may_repeat=True)
    editor = InstanceEditor(scatter)
    editor.remove(chosen)
    editor.finish()


def reset_by_hand(scatter: Object, ids: ArrayLike | None) -> None:
    chosen = None if ids is None else _as_ids(ids, may_repeat=True)
    record = sampled_record(scatter)
    shown = read_columns(scatter, ["id"], scatter.data)[0]
    with in_one_pass():
        update(scatter, record, Step.CATCH_UP, stays=True, change=partial(without_edits, ids=chosen, shown=shown))
        refresh_dependents(scatter, every=True, step=Step.CATCH_UP)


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
