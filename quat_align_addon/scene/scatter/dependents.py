"""Keep the scatters that go by another in step with it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from bpy.types import Object

from ...core.option import Dependency
from ...core.progress import stage, steps
from ..progress import as_one_action
from ..reading.objects import is_scatter, objects_in, search_scatters
from ..reading.revisions import one_reading
from ..report import warn
from .editing import Step, update
from .freshness import dependencies, in_dependency_order, scatters_read_by
from .store.record import Record, read_record, require_editable


def require_no_cycle(scatter: Object, before: Record, after: Record) -> None:
    """Only new links are checked, since a file from the first release may hold scatters that avoid each other."""
    old = objects_in(filter(None, [*before.avoid, *before.near]))
    new = objects_in(filter(None, [*after.avoid, *after.near]))
    chains = [[scatter, other] for other in new if is_scatter(other) and other != scatter and other not in old]
    if scatter in after.near:
        chains.append([scatter, scatter])
    seen: set[Object] = set()
    for chain in chains:
        if chain[-1] == scatter:
            names = " -> ".join(f'"{each.name}"' for each in chain)
            raise ValueError(f"these scatters would depend on each other in a loop: {names}")
        if chain[-1] not in seen:
            seen.add(chain[-1])
            chains.extend([*chain, other] for other in scatters_read_by(chain[-1]))


class _Change(NamedTuple):
    origin: Object
    every: bool
    step: Step


class Chain:
    """The scatters that have changed, and those that have yet to follow them."""

    def __init__(self) -> None:
        self._behind: dict[Object, _Change] = {}

    @cached_property
    def _readers(self) -> dict[Object, list[Object]]:
        readers = defaultdict(list)
        for obj in search_scatters():
            for other in scatters_read_by(obj):
                readers[other].append(obj)
        return readers

    def note(self, scatter: Object, change: _Change) -> None:
        for obj in self._readers.get(scatter, ()):
            if obj != change.origin and (change.every or obj not in self._behind):
                self._behind[obj] = change

    def catch_up_above(self, scatter: Object) -> None:
        """Bring in step all that it goes by."""
        if self._behind:
            above = [scatter]
            for each in above:
                above += [other for other in scatters_read_by(each) if other not in above]
            for obj in in_dependency_order(above[1:]):
                self.catch_up(obj)

    def catch_up(self, obj: Object) -> bool:
        """Returns whether it had to be sampled."""
        if not (change := self._behind.pop(obj, None)):
            return False
        try:
            record = read_record(obj)
        except ValueError:  # This version cannot read it, as its panel says.
            return False
        if record.is_converted or not (change.every or Dependency.NEIGHBOUR_DISTANCE in dependencies(record)):
            return False
        try:
            require_editable(obj)
            is_its_ground = change.every and change.origin in objects_in(filter(None, record.surface))
            update(
                obj,
                record,
                Step.RESAMPLE if is_its_ground and change.step != Step.CATCH_UP else change.step,
                is_refresh=True,
            )
        except ValueError as error:
            warn(f'"{obj.name}" depends on "{change.origin.name}", and was not refreshed: {error}')
            return False
        self.note(obj, change)
        return True

    def mark_current(self, scatter: Object) -> None:
        """For one that was updated by other means, and so need not be again."""
        self._behind.pop(scatter, None)

    def finish(self) -> None:
        if self._behind:
            for obj in steps(in_dependency_order({obj for each in self._readers.values() for obj in each}), 1):
                self.catch_up(obj)


_open: list[Chain] = []


@contextmanager
def in_one_pass() -> Iterator[Chain]:
    """Dependents wait until they are asked for, or the outermost block ends, so each is sampled once."""
    if _open:
        yield _open[0]
        return
    _open.append(chain := Chain())
    try:
        with as_one_action(), one_reading():
            try:
                with stage(0.7):
                    yield chain
            finally:
                chain.finish()
    finally:
        _open.clear()


def refresh_dependents(scatter: Object, every: bool = False, step: Step = Step.RECOUNT) -> None:
    """Unless `every`, those that merely avoid it stay as they are, which scripts of the first release count on."""
    with in_one_pass() as chain:
        chain.note(scatter, _Change(scatter, every, step))
