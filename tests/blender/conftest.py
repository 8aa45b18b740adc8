from contextlib import contextmanager
from pathlib import Path

import pytest

from real_blender import Blender, Unavailable, Window

FOLDER = Path(__file__).parent
COMPLAINTS = ("Traceback", "Policy violation", "rna_uiItem", "cycle")


@contextmanager
def skipping_unavailable(config):
    try:
        yield
    except Unavailable as reason:
        (pytest.fail if config.getoption("--require-blender") else pytest.skip)(str(reason))


@pytest.fixture(scope="session")
def blender(tmp_path_factory, pytestconfig):
    with skipping_unavailable(pytestconfig):
        return Blender(tmp_path_factory.mktemp("blender"))


@pytest.fixture(scope="session")
def shared_window(blender):
    window = Window(blender)
    yield window
    window.close()


@pytest.fixture
def run_inside(blender, shared_window, pytestconfig):
    """Runs a script of the inside folder, which must reach its end with no traceback or policy warning.

    Window scripts share one Blender in each worker. scripts/shared_window.py says what is reset between them.
    """

    def run(name, *arguments, window=False):
        runner = shared_window if window else blender
        with skipping_unavailable(pytestconfig):
            result = runner.script(FOLDER / "inside" / name, *arguments)
        output = result.stdout + result.stderr
        complaints = [word for word in COMPLAINTS if word in output]
        if window and complaints:
            shared_window.close()  # Whatever went wrong may still be going on.
        assert result.returncode == 0 and "ALL CHECKED" in output, output
        assert not complaints, output

    yield run
    if blender.forget_user_files():
        shared_window.close()  # It may have read them already.
