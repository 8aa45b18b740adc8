"""What the interface remembers while it runs. None of it is saved, and none outlasts the open file or the add-on.

A module declares a dataclass with defaults, and calls `state` with it at each use. Operators, setters, handlers and
timers may change it. Drawing, and the getters and polls that drawing calls, only read it.
"""

from typing import TypeVar, cast

State = TypeVar("State")

_live: dict[type, object] = {}


def state(kind: type[State]) -> State:
    """The one instance of this class. Do not keep it: `reset` replaces it."""
    if kind not in _live:
        _live[kind] = kind()
    return cast(State, _live[kind])


def reset() -> None:
    _live.clear()
