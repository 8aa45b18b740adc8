"""The wheel, keys and gestures that spin what is being dragged."""

import math

from bpy.types import Event

_NOTCHES = {"WHEELUPMOUSE": 1, "WHEELDOWNMOUSE": -1, "Q": 1, "E": -1, "LEFT_ARROW": 1, "RIGHT_ARROW": -1}
_NOTCH = math.radians(15)
_FINE_NOTCH = math.radians(1)
# How far each gesture goes for one notch. Blender counts five to a degree of a two-finger turn.
GESTURES = {"TRACKPADPAN": 30, "MOUSEROTATE": -75}


def spin_of(event: Event) -> float:
    """In radians, and 0 for any other event."""
    return _notches(event) * (_FINE_NOTCH if event.shift else _NOTCH)


def _notches(event: Event) -> float:
    if event.type in GESTURES:
        return (event.mouse_x - event.mouse_prev_x + event.mouse_y - event.mouse_prev_y) / GESTURES[event.type]
    return _NOTCHES.get(event.type, 0) if event.value == "PRESS" else 0
