"""Quaternion maths and placement geometry, in NumPy alone.

Quaternions are (w, x, y, z). The functions below take anything array-like, broadcast, leave their inputs alone and
return float64 arrays. A zero, NaN or infinite vector, or a wrong shape, raises ValueError.
"""

from .rotation.from_to import from_to
from .rotation.orientation import align, from_to_matrix, look_at
from .rotation.quaternions import (
    from_axis_angle,
    from_matrix,
    multiply,
    rotate,
    slerp,
    swing_twist,
    to_axis_angle,
    to_matrix,
)

__all__ = [
    "align",
    "from_axis_angle",
    "from_matrix",
    "from_to",
    "from_to_matrix",
    "look_at",
    "multiply",
    "rotate",
    "slerp",
    "swing_twist",
    "to_axis_angle",
    "to_matrix",
]
