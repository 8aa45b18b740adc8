from contextlib import contextmanager
from pathlib import Path

import pytest

from real_blender import Blender, Unavailable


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


@pytest.fixture
def run_inside(blender, pytestconfig):
    """Runs a script of the inside folder, which must reach its end with no traceback or policy warning."""

    def run(name, *arguments, window=False):
        with skipping_unavailable(pytestconfig):
            result = blender.script(Path(__file__).parent / "inside" / name, *arguments, window=window)
        output = result.stdout + result.stderr
        assert result.returncode == 0 and "ALL CHECKED" in output, output
        assert not any(word in output for word in ("Traceback", "Policy violation", "rna_uiItem", "cycle")), output

    return run
