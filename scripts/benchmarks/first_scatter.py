"""A small first scatter in a new process, against release 1.1."""

import sys
from statistics import median

from environment import ROOT
from quat_align_addon import api

from .measuring import compare, header, timed
from .releases import times_with, unpacked
from .stage import terrain_and_tree, update

_RELEASE = "6d62211"
_COUNT = 5000
_ROUNDS = 3


def _time_here(follow: bool) -> float:
    terrain, tree = terrain_and_tree()
    return timed(lambda: (api.scatter(terrain, tree, count=_COUNT, follow=follow), update()))


def run() -> None:
    with unpacked(_RELEASE) as release:
        if not release:
            return
        header()
        for work, mode, at_most in (("", "still", 1 / 2), (" that follow", "follow", 1 / 3)):
            rounds = [[times_with(sources, __name__, mode)[0] for sources in (ROOT, release)] for _ in range(_ROUNDS)]
            ours, released = map(median, zip(*rounds, strict=True))
            compare(f"A first scatter of {_COUNT:,}{work}, against release 1.1", ours, released, at_most)


if __name__ == "__main__":
    print(_time_here("follow" in sys.argv), file=sys.stderr)
