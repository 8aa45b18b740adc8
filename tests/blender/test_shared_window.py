"""The window tests share a Blender, so none may pass or fail because of another."""

import pytest

SCRIPT = """
import os
import time

import bpy

import window as w


def steps():
    yield from w.settle()
    {}


w.play(steps)
"""


@pytest.fixture
def script(tmp_path):
    def write(statement):
        path = tmp_path / "script.py"
        path.write_text(SCRIPT.format(statement))
        return path

    return write


def test_a_script_finds_nothing_of_the_one_before(run_inside, tmp_path):
    record = tmp_path / "start.txt"
    for _ in range(2):
        run_inside("untidy.py", record, window=True)
    first, second = record.read_text().splitlines()
    assert first == second


def test_only_a_saved_preset_leaves_files_to_take_back(run_inside, blender, script):
    run_inside(script("assert bpy.ops.quat_align.apply_preset(kind='ALIGN', name='Trees')"), window=True)
    assert not blender.forget_user_files()
    run_inside(script("assert bpy.ops.quat_align.save_preset(kind='ALIGN', name='Mine')"), window=True)
    assert list(blender.user_folder.rglob("align_presets.json"))
    assert blender.forget_user_files()
    assert not list(blender.user_folder.rglob("align_presets.json"))


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("assert 1 > 2, 'a wrong result'", "a wrong result"),
        ("bpy.app.timers.register(lambda: 1 / 0); yield from w.settle()", "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", "Blender ended"),
    ],
    ids=["failure", "traceback", "crash"],
)
def test_a_fault_fails_its_own_script_and_not_the_next(run_inside, script, statement, message):
    with pytest.raises(AssertionError, match=message):
        run_inside(script(statement), window=True)
    run_inside(script("assert bpy.ops.quat_align.align.get_rna_type()"), window=True)


def test_a_script_that_hangs_is_stopped(run_inside, shared_window, script):
    run_inside(script("assert w.area().type == 'VIEW_3D'"), window=True)
    result = shared_window.script(script("time.sleep(600)"), patience=1)
    assert result.returncode != 0
    assert "takes over 1 s" in result.stdout
