"""The zip for Blender's extensions platform holds nothing that the platform forbids, and gives the same results."""

import ast
import os
import subprocess
import sys
import tomllib
import zipfile
from fnmatch import fnmatch

import pytest

from build import build
from environment import ROOT

FORBIDDEN_MODULES = {"threading", "_thread", "concurrent", "multiprocessing", "queue", "asyncio"}
FORBIDDEN_MODULES |= {"site", "pip", "ensurepip", "socket", "http", "requests"}
SCATTER = """
import sys, zlib, bpy, scenes as s
from quat_align_addon import api
pebble = s.box(size=(0.1, 0.1, 0.1), at=(50, 0, 0))
scatter = api.scatter(s.hills(), pebble, count=100_000, clumping=0.5, slope=(0, 0.6))
digest = zlib.crc32(api.instances(scatter).matrices.tobytes())
print("RESULT", "quat_align_addon.core.threads" in sys.modules, digest, flush=True)
"""


@pytest.fixture
def archive(tmp_path):
    with zipfile.ZipFile(build(tmp_path, threads=False)) as opened:
        yield opened


def offences_in(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from FORBIDDEN_MODULES.intersection(alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from FORBIDDEN_MODULES.intersection([node.module.split(".")[0]])
        elif isinstance(node, ast.Name) and node.id in {"eval", "exec"}:
            yield node.id
    # As text, so that code for another process counts too.
    changes = ("sys.path.", "sys.path[", "sys.path =", "sys.path +=", "os._exit")
    yield from (each for each in changes if each in source)


def test_offences_are_noticed():
    source = "import threading\nfrom concurrent.futures import wait\nexec('sys.path[:0] = []')"
    assert set(offences_in(source)) == {"threading", "concurrent", "exec", "sys.path["}


def test_no_module_does_what_the_platform_forbids(archive):
    modules = [name for name in archive.namelist() if name.endswith(".py")]
    found = {name: set(offences_in(archive.read(name).decode())) for name in modules}
    assert len(found) > 100 and {name: each for name, each in found.items() if each} == {}


def test_the_code_is_gpl_and_every_asset_is_cc0(archive):
    manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
    assert manifest["license"] == ["SPDX:GPL-3.0-or-later", "SPDX:CC0-1.0"]
    patterns = [word for word in archive.read("ASSETS.txt").decode().split() if "*" in word]
    assets = [name for name in archive.namelist() if not name.endswith((".py", ".toml", ".txt", "LICENSE"))]
    assert assets and [name for name in assets if not any(fnmatch(name, each) for each in patterns)] == []


def test_it_scatters_the_same_without_threads(archive, tmp_path):
    archive.extractall(tmp_path / "quat_align_addon")

    def scattered_by(folder):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT / "tests")])}
        done = subprocess.run([sys.executable, "-P", "-c", SCATTER], env=environment, capture_output=True, text=True)
        return next(line.split()[1:] for line in done.stdout.splitlines() if line.startswith("RESULT"))

    with_threads, without = scattered_by(ROOT), scattered_by(tmp_path)
    assert (with_threads[0], without[0]) == ("True", "False") and with_threads[1] == without[1]
