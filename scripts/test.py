"""Run the tests. Arguments go to pytest; --require-blender fails the tests that would skip for want of Blender."""

import os
import sys

import environment

if __name__ == "__main__":
    environment.enter()
    os.chdir(environment.ROOT)
    import pytest

    sys.exit(pytest.main(sys.argv[1:]))
