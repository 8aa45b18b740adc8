import sys
import tomllib

import pytest

import environment
import quat_align_addon


def test_the_manifest_has_the_packages_version():
    manifest = tomllib.loads((environment.ROOT / "blender_manifest.toml").read_text())
    assert manifest["version"] == quat_align_addon.__version__


def test_another_python_is_told_which_to_use(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 12, 1))
    with pytest.raises(SystemExit, match=r"needs Python 3.11 or 3.13, and this is 3.12"):
        environment.enter()


def test_a_missing_library_comes_with_the_command_that_installs_it():
    advice = environment.explain_import_failure("ImportError: libXi.so.6: cannot open shared object file: No such file")
    assert "libXi.so.6" in advice and "apt-get install" in advice and "libxi6" in advice
