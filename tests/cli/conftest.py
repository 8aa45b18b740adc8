import shlex

import pytest

import scenes as s
from model_files import save
from quat_align_addon.cli import main


@pytest.fixture(autouse=True)
def level(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    s.ramp(40, "Terrain")
    s.collection_of("Stones", s.box("Rock [old]", at=(0, 0, 5)), s.box("Rock o", at=(3, 0, 9)))
    s.box("Föhre", (0.2, 0.2, 1), at=(30, 0, 0))
    save("level.blend")


@pytest.fixture
def run(capfd):
    def run(line):
        capfd.readouterr()
        return main(shlex.split(line)), *capfd.readouterr()

    return run
