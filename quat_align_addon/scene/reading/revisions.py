"""Keys for readings of the scene that are worth keeping: an object's revision changes whenever the object may have.

Within one action, only the add-on changes anything. Between actions, it takes the interface's watcher to hear of a
change, and some changes by a script send no update, so a new scatter, Refresh and Reseat all read afresh.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import bpy
from bpy.types import ID, Object

from ...core.cache import Cache
from .visibility import Visibility

Reading = TypeVar("Reading")


@dataclass
class _Revisions:
    is_watched: bool = False
    open_actions: int = 0
    of_all: int = 0
    of_each: Counter[int] = field(default_factory=Counter)  # By session number.

    def key(self, blocks: Iterable[ID]) -> tuple[object, ...]:
        return self.of_all, *((each.session_uid, self.of_each[each.session_uid]) for each in blocks)


revisions = _Revisions()
_of_this_action: Cache[Any] = Cache(budget=200)
_until_changed: Cache[Any] = Cache(budget=32)


def note_changes(session_uids: Iterable[int] | None = None) -> None:
    """Of some data-blocks, or of all."""
    if session_uids is None:
        revisions.of_all += 1
        revisions.of_each.clear()
    elif len(_of_this_action) or len(_until_changed):
        revisions.of_each.update(session_uids)


@contextmanager
def one_reading(afresh: bool = False) -> Iterator[None]:
    """For one action, within which `read_once` reads nothing twice. `afresh`, it trusts nothing from before."""
    if afresh and not revisions.open_actions:
        note_changes()
    revisions.open_actions += 1
    try:
        yield
    finally:
        revisions.open_actions -= 1
        if not revisions.open_actions:
            _of_this_action.clear()


def read_once(blocks: Iterable[ID], what: Hashable, read: Callable[[], Reading]) -> Reading:
    """The reading must hold no evaluated data."""
    if not revisions.open_actions:
        return read()
    return cast(Reading, _of_this_action.get((what, revisions.key(blocks)), read))


def read_until_changed(obj: Object, what: Hashable, read: Callable[[], Reading]) -> Reading:
    """For what can only be read through a reader object, which makes Blender rebuild all its relations."""
    depsgraph = bpy.context.evaluated_depsgraph_get()  # Evaluating also tells the watcher.
    if not (revisions.is_watched and obj.mode == "OBJECT" and Visibility().is_enabled(obj)):
        note_changes([obj.session_uid])
        return read()
    known = _until_changed.find((what, depsgraph.as_pointer(), revisions.key([obj])))
    if known is None:
        known = read()
        # Linking the reader may itself have counted as a change.
        _until_changed.put((what, depsgraph.as_pointer(), revisions.key([obj])), known)
    return cast(Reading, known)
