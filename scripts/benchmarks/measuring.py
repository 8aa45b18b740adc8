"""Time and memory, and the table that shows them."""

import ctypes
import gc
import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from environment import ROOT

Work = Callable[[], object]
SetUp = Callable[[], Work]

_STATUS = Path("/proc/self/status")


def timed(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(*set_ups: SetUp, rounds: int = 5) -> list[float]:
    """The median time of each work, after its own set-up. They take turns, so a busy spell slows them alike."""

    def once(set_up: SetUp) -> float:
        work = set_up()
        gc.collect()
        return timed(work)

    return [median(times) for times in zip(*([once(each) for each in set_ups] for _ in range(rounds)), strict=True)]


def peak_bytes(set_up: SetUp) -> float:
    """How far the work raises the resident memory of a new process. NaN where there is no /proc."""
    if not _STATUS.exists():
        return math.nan
    command = [sys.executable, "-m", __name__]
    folders = {"PYTHONPATH": f"{ROOT}:{ROOT / 'scripts'}"}
    done = subprocess.run(
        command, input=pickle.dumps(set_up), env=os.environ | folders, capture_output=True, check=True
    )
    return float(done.stderr.split()[-1])


def _peak_here(set_up: SetUp) -> float:
    work = set_up()
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the high-water mark.
    before = _status_bytes("VmRSS")
    work()
    return _status_bytes("VmHWM") - before


def _status_bytes(field: str) -> int:
    return 1024 * next(int(line.split()[1]) for line in _STATUS.read_text().splitlines() if line.startswith(field))


def row(*cells: Any) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*titles: str) -> None:
    titles = titles or ("Work", "Measured", "Baseline", "Ratio", "Target")
    row(*titles)
    row(*["---"] * len(titles))


def compare(work: str, ours: float, baseline: float, at_most: float | None = None, unit: str = "ms") -> None:
    scale = {"ms": 1e3, "MB": 1e-6}[unit]
    ratio = ours / baseline
    target = "" if at_most is None else verdict(f"{at_most:.3g}x", ratio <= at_most)
    row(work, f"{ours * scale:,.0f} {unit}", f"{baseline * scale:,.0f} {unit}", f"{ratio:.2f}x", target)


def verdict(limit: str, is_met: bool) -> str:
    return f"{limit} or less: {'met' if is_met else 'MISSED'}"


if __name__ == "__main__":
    print(_peak_here(pickle.load(sys.stdin.buffer)), file=sys.stderr)
