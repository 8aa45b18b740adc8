"""The add-on's one timer, which runs each job when it is due."""

import traceback
from collections.abc import Callable
from time import monotonic

import bpy

Job = Callable[[], float | None]  # It returns how long to wait before it is run again, if it is to be.

_due: dict[Job, float] = {}
_running: list[Job] = []


def run_soon(job: Job, delay: float = 0.0) -> None:
    """If it is waiting already, its wait starts again."""
    _due[job] = monotonic() + delay
    if not _running:
        _unregister()
        bpy.app.timers.register(_tick, first_interval=_wait(), persistent=True)


def is_waiting(job: Job) -> bool:
    return job in _due


def stop() -> None:
    _due.clear()
    _unregister()


def _unregister() -> None:
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)


def _wait() -> float:
    return max(min(_due.values()) - monotonic(), 0.0)


def _tick() -> float | None:
    for job in [job for job, time in _due.items() if time <= monotonic()]:
        del _due[job]
        _running.append(job)
        try:
            if (delay := job()) is not None:
                run_soon(job, delay)
        except Exception:  # Blender would stop the timer, and the other jobs with it.
            traceback.print_exc()
        finally:
            _running.clear()
    return _wait() if _due else None
