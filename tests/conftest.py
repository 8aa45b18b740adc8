import pytest
from hypothesis import settings

from real_data import DATA

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--require-blender", action="store_true", help="fail, not skip, where Blender or Xvfb is missing")


def pytest_runtest_setup(item):
    if item.get_closest_marker("needs_data") and not DATA.is_dir():
        pytest.skip("the real terrain and props in ../shared/data are absent")
