"""How far long work has come. Each part takes a share of what its caller has left, so the whole never goes back."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import monotonic
from typing import TypeVar

Item = TypeVar("Item")
Progress = Callable[[float], None]

_MOMENT = 0.05  # Seconds. A loop that is over by then takes no share.
_TICKS = 10_000  # As many as Blender's cursor tells apart.


@dataclass
class _Meter:
    show: Progress
    done: float = 0.0
    span: tuple[float, float] = (0.0, 1.0)  # Of the part that is running.

    def part(self, share: float) -> tuple[float, float]:
        start = max(self.done, self.span[0])
        return start, share * max(self.span[1] - start, 0)

    def reach(self, done: float) -> None:
        if done > self.done:
            before = self.done
            self.done = done
            if int(done * _TICKS) > int(before * _TICKS):
                self.show(min(done, 1))


# A worker thread starts with none, so it never calls Blender to show progress.
_current: ContextVar[_Meter | None] = ContextVar("meter", default=None)


@contextmanager
def reporting_to(show: Progress) -> Iterator[None]:
    outer = _current.set(_Meter(show))
    try:
        yield
    finally:
        _current.reset(outer)


@contextmanager
def stage(share: float = 1.0) -> Iterator[Progress]:
    """Gives a function that takes the share of this stage that is done."""
    meter = _current.get() or _Meter(lambda _: None)
    outer = meter.span
    start, width = meter.part(share)
    meter.span = start, start + width
    try:
        yield lambda done: meter.reach(start + width * min(done, 1))
    finally:
        meter.span = outer
    meter.reach(start + width)


def advance(share: float) -> None:
    """For a round of a loop whose length is not known."""
    if meter := _current.get():
        meter.reach(sum(meter.part(share)))


def steps(items: Iterable[Item], share: float = 0.5) -> Iterator[Item]:
    """The items, each as an equal stage. By default it leaves half for whatever follows."""
    items = list(items)
    meter = _current.get()
    if meter is None or len(items) < 2:
        yield from items
        return
    outer = meter.span
    start, width = meter.part(share)
    began = monotonic()
    try:
        for number, item in enumerate(items):
            span = start + width * number / len(items), start + width * (number + 1) / len(items)
            meter.span = span
            yield item
            if monotonic() - began >= _MOMENT:
                meter.reach(span[1])
    finally:
        meter.span = outer
