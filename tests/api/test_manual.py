import inspect
import math
import re

import pytest

import interface
import reference
from environment import ROOT
from quat_align_addon import api, core
from quat_align_addon.core import settings
from quat_align_addon.core.option import Settings
from quat_align_addon.scene.scatter.store.record import LINKS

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


def sections():
    """The text under each heading of the reference, as it is on disk."""
    parts = reference.PAGE.read_text(encoding="utf-8").split("\n## ")[1:]
    return dict(part.split("\n", 1) for part in parts)


def rows_in(text):
    lines = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines() if line[:2] == "| "]
    return [dict(zip(lines[0], cells, strict=True)) for cells in lines[1:]]


def test_the_reference_is_up_to_date():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), "run scripts/reference.py"


@pytest.mark.parametrize("module", [api, core])
def test_the_reference_has_the_real_signatures(module):
    text, prefix = "".join(sections().values()), module.__name__.rpartition(".")[2]
    for name in module.__all__:
        if inspect.isclass(real := getattr(module, name)):
            assert f"class {name}" in text
            continue
        (arguments,) = re.findall(rf"^{prefix}\.{name}\((.*?)\)(?: -> [^\n]*)?\n```", text, re.S | re.M)
        shown = inspect.signature(
            eval(f"lambda {' '.join(arguments.split())}: 0", {**vars(inspect.getmodule(real)), "math": math})
        )
        expected = [each.replace(annotation=each.empty) for each in inspect.signature(real).parameters.values()]
        assert list(shown.parameters.values()) == expected, name


def test_the_reference_describes_every_argument_beside_its_function():
    texts = sections()
    for title, text in texts.items():
        borrowed = [texts[other] for other in re.findall(r"also takes the options of \[(\w+)\]", text)]
        described = {row.get("Python") for each in (text, *borrowed) for row in rows_in(each)}
        for name in re.findall(r"^api\.(\w+)\(", text, re.M):
            parameters = inspect.signature(getattr(api, name)).parameters.values()
            assert {each.name for each in parameters if each.kind != each.VAR_KEYWORD} <= described, (title, name)


def test_the_reference_has_every_declared_option():
    rows = [row for text in sections().values() for row in rows_in(text) if "Python" in row]
    shown = {(row["Python"], row.get("Label"), row["Meaning"]) for row in rows}
    for kind in Settings.__subclasses__():
        assert {(name, each.label, each.tooltip) for name, each in kind.options().items()} <= shown, kind
    assert set(LINKS) <= {row["Python"] for row in rows}


def test_the_reference_shows_values_in_the_panels_units():
    rows = {row["Python"]: row for row in rows_in(sections()["Scatter"])}
    assert (rows["spin"]["Default"], rows["spin"]["Values"]) == ("360°", "An angle, from 0° to 360°")
    assert (rows["measured"]["Default"], rows["scale"]["Default"]) == ("20,000", "1 to 1")
    assert re.findall(r"(\w+)`:", rows["contact"]["Values"]) == ["EMBED", "ORIGIN", "SETTLE"]


def test_the_reference_has_the_flags_of_the_real_parser_and_no_others(addon):
    real = {tuple(line.split()[:2]) for line in interface.describe() if " nargs=" in line}
    shown = set()
    for title, text in sections().items():
        commands = re.findall(r"flags are those of `quat-align (\w+)`", text) + ["align"] * (title == "Export")
        for row in rows_in(text):
            flags = re.findall(r"[\w-]+", row.get("Flag") or row.get("Argument", ""))
            shown |= {
                (command, flag) for command in commands or re.findall(r"\w+", row.get("Commands", "")) for flag in flags
            }
    assert shown == {(command, flag) for command, flag in real if flag not in {"-h", "--help"}}
