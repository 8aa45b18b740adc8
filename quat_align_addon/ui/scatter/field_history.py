"""Let Esc take back a drag. Blender only sets the field's old value again, and not what the drag changed beside it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

Options = dict[str, Any]


@dataclass
class FieldHistory:
    """The options at each value that one field has had, for as long as nothing else changed them."""

    _field: object = None
    _last: Options | None = None
    _at: dict[Hashable, Options] = field(default_factory=dict)

    def recall(self, which: object, now: Options, old: Hashable, new: Hashable) -> Options | None:
        """For a field that goes from `old` to `new`: the options to put back, if it has been there before."""
        if (which, now) != (self._field, self._last):
            self._field = which
            self._at = {}
        self._at.setdefault(old, now)
        return {name: value for name, value in self._at.get(new, now).items() if value != now[name]} or None

    def note(self, now: Options) -> None:
        self._last = now
