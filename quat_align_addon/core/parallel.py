"""Spread block loops over the cores, where the add-on has its threads. The results are the same without them."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from .progress import Progress as Progress
from .progress import steps
from .vectors import blocks

Item = TypeVar("Item")
Result = TypeVar("Result")

# Long enough for each NumPy call to outlast the handing over of the GIL, and short enough to stay in cache.
BLOCK_ROWS = 40_000
# A round ends with each thread idle for half an item on average, which is 3% of this many.
_ITEMS_PER_THREAD = 16

_threads = import_module(".threads", __package__) if find_spec(".threads", __package__) else None


def thread_count() -> int:
    return _threads.thread_count() if _threads else 1


def new_lock() -> AbstractContextManager[Any]:
    return _threads.Lock() if _threads else nullcontext()


def in_parallel(
    work: Callable[[Item], Result], items: Iterable[Item], progress: Progress | None = None
) -> list[Result]:
    """The results in order. `work` must not call Blender.

    Blender forbids any call while another thread runs, and showing progress is one. So the threads work in rounds,
    and progress is reported between those.
    """
    items = list(items)
    threads = thread_count()
    if _threads is None or min(len(items), threads) < 2:
        return [work(item) for item in steps(items)]
    results: list[Result] = []
    for round_ in steps(blocks(len(items), threads * _ITEMS_PER_THREAD)):
        results += _threads.map_in_threads(work, items[round_])
        if progress:
            progress(len(results) / len(items))
    return results


def for_blocks(work: Callable[[slice], Result], count: int, size: int = BLOCK_ROWS) -> list[Result]:
    """The blocks do not depend on the number of cores, so neither does the result."""
    return in_parallel(work, blocks(count, size))
