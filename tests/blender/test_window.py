import pytest


@pytest.mark.parametrize(
    "script",
    [
        "align_button.py",
        "live_blend.py",
        "place_tool.py",
        "place_keys.py",
        "brush_tool.py",
        "fault_list.py",
        "panels.py",
        "sidebar.py",
        "refreshing.py",
        "heap.py",
        "edit_mode.py",
        "redo.py",
    ],
)
def test_in_a_real_window(run_inside, script):
    run_inside(script, window=True)
