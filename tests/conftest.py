import sys

import pytest
from hypothesis import settings

import quat_align_addon
from quat_align_addon.cli.shutdown import exit_at_once
from real_data import DATA

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

WORKER_CRASHED = pytest.StashKey[bool]()


@pytest.fixture(autouse=True)
def empty_file(request):
    if request.path.relative_to(request.config.rootpath).parts[1] in {"scene", "files", "engines", "api", "cli", "ui"}:
        import bpy

        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


@pytest.fixture
def addon():
    import bpy

    quat_align_addon.register()
    yield bpy.ops.quat_align
    quat_align_addon.unregister()


def pytest_addoption(parser):
    parser.addoption("--require-blender", action="store_true", help="fail, not skip, where Blender or Xvfb is missing")


def pytest_runtest_setup(item):
    if item.get_closest_marker("needs_data") and not DATA.is_dir():
        pytest.skip("QUAT_ALIGN_DATA names no folder of real terrain and props")


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node, error):
    if error:
        node.config.stash[WORKER_CRASHED] = True


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    # By the time this returns, a worker has torn down its fixtures and sent its last report.
    status = yield
    # xdist fails the test that a worker crashed in, but lets a crash outside any test pass.
    if status == pytest.ExitCode.OK and config.stash.get(WORKER_CRASHED, False):
        print("A worker crashed outside any test, so the run has failed.", file=sys.stderr)
        status = pytest.ExitCode.TESTS_FAILED
    # After a glTF export, with or without this add-on, bpy 4.2 crashes on its way out, and 4.5 hangs if Hypothesis ran.
    if "bpy" in sys.modules:
        exit_at_once(int(status))
    return status
