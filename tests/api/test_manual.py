import inspect
import re

import pytest

from environment import ROOT
from quat_align_addon import api
from quat_align_addon.core import settings

ACTIONS = {
    api.align: settings.AlignSettings,
    api.aim: settings.AimSettings,
    api.scatter: settings.ScatterSettings,
    api.align_instances: settings.InstanceSettings,
    api.paint: settings.BrushSettings,
}


def test_the_scripting_examples_run_in_order():
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "scripting.md").read_text(encoding="utf-8"), re.S)
    for_pip = [code for code in examples if "bl_ext" not in code and "bpy.ops.quat_align" not in code]
    assert len(for_pip) > 4
    exec("\n".join(for_pip), {})


@pytest.mark.parametrize("function", ACTIONS)
def test_the_apis_defaults_are_the_declared_ones(function):
    parameters, options = inspect.signature(function).parameters, ACTIONS[function].options()
    assert {name: parameters[name].default for name in options} == {
        name: each.default for name, each in options.items()
    }


@pytest.mark.parametrize(("page", "function"), [("aligning.md", api.align), ("scattering.md", api.scatter)])
def test_the_manual_names_every_option(page, function):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in ACTIONS[function].options() if f"`{name}`" not in text] == []
