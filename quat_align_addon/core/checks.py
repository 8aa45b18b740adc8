"""Turn a caller's arguments into trusted arrays, or say what is wrong with them."""

import numpy as np
from numpy.typing import ArrayLike

from .vectors import Bools, Floats, unit


def as_floats(name: str, value: ArrayLike, tail: tuple[int, ...] = ()) -> Floats:
    """A float64 array whose last dimensions are `tail`."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError(array.dtype)
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be real numbers in rows of equal length") from None
    if tail and array.shape[-len(tail) :] != tail:
        raise ValueError(f"{name} must have shape (..., {', '.join(map(str, tail))}), not {array.shape}")
    return array


def refuse_rows(name: str, bad: Bools, problem: str) -> None:
    if bad.any():
        row = tuple(int(index) for index in np.argwhere(bad)[0])
        where = f" at row {row[0] if len(row) == 1 else row}" if row else ""
        raise ValueError(f"{name} {problem}{where}")


def as_numbers(name: str, value: ArrayLike, low: float = -np.inf, high: float = np.inf) -> Floats:
    numbers = as_floats(name, value)
    refuse_rows(name, ~np.isfinite(numbers), "is NaN or infinite")
    refuse_rows(name, (numbers < low) | (numbers > high), f"is outside {low:g} to {high:g}")
    return numbers


def as_vectors(name: str, value: ArrayLike, width: int = 3) -> Floats:
    vectors = as_floats(name, value, (width,))
    _largest_parts(name, vectors)
    return vectors


def as_units(name: str, value: ArrayLike, width: int = 3) -> Floats:
    """Unit vectors, from any lengths that float64 holds."""
    vectors = as_floats(name, value, (width,))
    _, exponent = np.frexp(_largest_parts(name, vectors))
    # Scaling by a power of two is exact, and keeps the squares in range.
    with np.errstate(under="ignore"):
        return unit(np.ldexp(vectors, -exponent[..., None]))


def common_shape(**rows: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*rows.values())
    except ValueError:
        shapes = " and ".join(f"{name} has rows of shape {shape}" for name, shape in rows.items())
        raise ValueError(f"the arguments do not broadcast: {shapes}") from None


def _largest_parts(name: str, vectors: Floats) -> Floats:
    largest = np.abs(vectors[..., 0])
    for column in range(1, vectors.shape[-1]):
        largest = np.maximum(largest, np.abs(vectors[..., column]))
    refuse_rows(name, ~((largest > 0) & (largest < np.inf)), "is zero, NaN or infinite")
    return largest
