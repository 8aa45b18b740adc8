"""Edits of a scatter that have no operator to report through, so that the sidebar shows what they had to say."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from bpy.types import Object

from ... import api
from ...scene.reading.objects import instance_count
from ...scene.scatter.store.record import settings_text
from ...scene.scatter.store.shown import token_of
from .. import session
from ..action import reporting
from .face_budget import keep_within_budget


@dataclass
class _Notices:
    """By each scatter's session number: the scatter as the edit left it, and what the edit said."""

    by_scatter: dict[int, tuple[object, str]] = field(default_factory=dict)


@contextmanager
def editing(scatter: Object, within_budget: bool = True) -> Iterator[None]:
    said: list[str] = []
    with reporting(lambda _, text: said.append(text)):
        yield
        if within_budget:
            keep_within_budget(scatter)
    session.state(_Notices).by_scatter[scatter.session_uid] = _state(scatter), ". ".join(said)


def notice_for(scatter: Object) -> str | None:
    """It lasts until the scatter next changes."""
    state, text = session.state(_Notices).by_scatter.get(scatter.session_uid, (None, None))
    return text or None if state == _state(scatter) else None


def forget_notice(scatter: Object | None = None) -> None:
    """Of one scatter or of all, once what they were about may have changed."""
    notices = session.state(_Notices).by_scatter
    for key in [scatter.session_uid] if scatter else list(notices):
        notices.pop(key, None)


def options_or_nothing(obj: Object) -> dict[str, Any]:
    try:
        return api.scatter_options(obj)
    except ValueError:  # The sidebar says why.
        return {}


def _state(scatter: Object) -> tuple[object, ...]:
    return instance_count(scatter), settings_text(scatter), token_of(scatter)
