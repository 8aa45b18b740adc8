"""Spread block loops over the cores. NumPy releases the GIL, so threads will do."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .vectors import blocks

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[float], None]

# Long enough for each NumPy call to outlast the handing over of the GIL, and short enough to stay in cache.
BLOCK_ROWS = 40_000
_MAX_THREADS = 8


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_THREADS)


def in_parallel(
    work: Callable[[Item], Result], items: Iterable[Item], progress: Progress | None = None
) -> list[Result]:
    """The results in order, once every thread has ended. Only the calling thread reports progress."""
    items, threads = list(items), thread_count()
    if min(len(items), threads) < 2:
        return list(map(work, items))
    pool, results = ThreadPoolExecutor(threads), []
    try:
        for result in pool.map(work, items):
            results.append(result)
            if progress:
                progress(len(results) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def for_blocks(work: Callable[[slice], Result], count: int, size: int = BLOCK_ROWS) -> list[Result]:
    """The blocks do not depend on the number of cores, so neither does the result."""
    return in_parallel(work, blocks(count, size))
