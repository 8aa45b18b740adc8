import sys
import tomllib
import zipfile

import pytest

import environment
import quat_align_addon
from build import build


def test_the_manifest_has_the_packages_version():
    manifest = tomllib.loads((environment.ROOT / "blender_manifest.toml").read_text())
    assert manifest["version"] == quat_align_addon.__version__


def test_the_zip_holds_all_but_what_only_the_pip_command_needs(tmp_path):
    package = environment.ROOT / "quat_align_addon"
    modules = {path.relative_to(package).as_posix() for path in package.rglob("*.py")}
    with zipfile.ZipFile(build(tmp_path)) as archive:
        pictures, groups = ({name for name in archive.namelist() if name.endswith(end)} for end in (".jpg", ".blend"))
        texts = {name: archive.read(name).decode() for name in set(archive.namelist()) - pictures - groups}
    assert groups == {path.relative_to(package).as_posix() for path in package.rglob("*.blend")} != set()
    assert pictures == {
        f"scene/biomes/starters/thumbnails/{name}.jpg" for name in ("forest", "meadow", "rocky_slope", "autumn_wood")
    }
    assert modules - set(texts) == {"cli/__main__.py", "cli/shutdown.py"}
    assert set(texts) - modules == {"blender_manifest.toml", "LICENSE", "ASSETS.txt"}
    for word, allowed in {"os._exit": [], "ctypes": ["cli/quiet.py"], "dup2": ["cli/quiet.py"]}.items():
        assert [name for name, text in texts.items() if word in text] == allowed


def test_another_python_is_told_which_to_use(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 12, 1))
    with pytest.raises(SystemExit, match=r"needs Python 3.11 or 3.13, and this is 3.12"):
        environment.enter()


def test_a_missing_library_comes_with_the_command_that_installs_it():
    advice = environment.explain_import_failure("ImportError: libXi.so.6: cannot open shared object file: No such file")
    assert "libXi.so.6" in advice and "apt-get install" in advice and "libxi6" in advice
