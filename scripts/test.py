"""Run the tests. Arguments go to pytest; --require-blender fails the tests that would skip for want of Blender.

They run in a worker for each core. `-n 0` runs them in one process, which `-s` needs.
"""

import os
import sys

import environment

# Each worker holds a Blender, so their number is limited. Some tests are slow, so an idle worker takes from a busy one.
WORKERS = ("--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal")

if __name__ == "__main__":
    environment.enter()
    os.chdir(environment.ROOT)
    import pytest

    sys.exit(pytest.main([*WORKERS, *sys.argv[1:]]))
