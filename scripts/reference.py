"""Write docs/reference.md from the options' declarations and the public functions. Run it with any supported bpy:

PYTHONPATH=. python scripts/reference.py
"""

import ast
import inspect
import math
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from environment import ROOT
from quat_align_addon import api, core
from quat_align_addon.core import settings
from quat_align_addon.core.option import FLOAT32_MAX, Option
from quat_align_addon.core.vectors import AXIS_NAMES
from quat_align_addon.ui.align.state import QUAT_ALIGN_PG_align, QUAT_ALIGN_PG_check
from quat_align_addon.ui.scatter.state import QUAT_ALIGN_PG_scatter

PAGE = ROOT / "docs" / "reference.md"
_TABLES = ROOT / "scripts" / "reference_tables.md"  # What no declaration holds.

_INTRODUCTION = """\
<!-- Written by scripts/reference.py. Change the code or that script, and run it again. -->

# Reference

This page gives each option's label in Blender, its name in Python and its flag on the command line.
[Scripting](scripting.md) and [Command line](command-line.md) have examples.

- Angles are shown in degrees, which the panels and the command line take. Python takes radians.
- Lengths are in scene units, in world space.
- The defaults are those of Python and the command line. Where the sidebar starts from another, it follows.
- `None` turns an option off. A panel's field cannot be empty, so it shows zero or the whole range instead. What a
  meaning says of zero is about that field.
- "Objects" is an object, a collection or a list of them. On the command line it is one or more names or wildcards."""


class Argument(NamedTuple):
    """What has no declaration in `core/settings.py`, mostly because it points at Blender's data."""

    label: str
    values: str
    meaning: str


@dataclass
class Topic:
    title: str
    functions: Sequence[Callable[..., Any]]
    arguments: Mapping[str, Argument | Option]
    note: str = ""
    command: str = ""  # The command that has a flag for each argument,
    flags: Mapping[str, str] = field(default_factory=dict)  # but for these, which have another flag or none.
    sidebar: type | None = None  # The group of properties that its button starts from.

    def flag(self, name: str) -> str:
        return self.flags.get(name, f"--{name.replace('_', '-')}") if self.command else ""


_SCATTER = settings.ScatterSettings.options()
_TERRAIN = Argument("Terrain", "Objects", "What to scatter on")
_SURFACE = Argument("Surface", "Objects", "What the props stand on. With none, everything else that is visible")
_A_SCATTER = Argument("", "An object", "The scatter to work on")
_CENTRE = Argument("Centre", "An object", "The middle of a planet. Up, Slope and Height are measured from it")
_PLACES = {
    "avoid": Argument("Avoid", "Objects", "Obstacles, paths or scatters to keep clear of"),
    "inside": Argument("Inside", "Objects", "Closed curves or meshes to stay inside, as seen from above"),
    "outside": Argument("Outside", "Objects", "Closed curves or meshes to stay outside"),
}

TOPICS = [
    Topic(
        "Align",
        [api.align, api.edit_alignment, api.alignment_options, api.catch_up],
        {
            "objects": Argument("", "Objects", "The props to seat"),
            "obj": Argument("", "An object", "The prop to ask about"),
            "surface": _SURFACE,
            **settings.AlignSettings.options(),
        },
        command="align",
        flags={"obj": ""},
        sidebar=QUAT_ALIGN_PG_align,
    ),
    Topic(
        "Aim",
        [api.aim],
        {
            "objects": Argument("", "Objects", "What to turn"),
            "target": Argument("Target", "An object or a point", "What to face"),
            **settings.AimSettings.options(),
        },
    ),
    Topic(
        "Bake",
        [api.bake, api.clear_bake],
        {
            "objects": Argument("", "Objects", "The animated props"),
            "surface": _SURFACE,
            "frames": Argument("Frames", "Two whole numbers", "The first and last frame. With none, the scene's range"),
            **settings.BakeSettings.options(),
        },
        "`bake` also takes the options of [Align](#align), except `stack`, `mount`, `remember` and `follow`.",
    ),
    Topic(
        "Check and Fix",
        [api.check, api.fix, api.mark_intended],
        {
            "objects": Argument("", "Objects", "The props to check"),
            "surface": _SURFACE,
            **settings.FixSettings.options(),
            "intended": Argument("Mark as Intended", "On or off", "Off takes the marks away"),
        },
        "The command needs `--objects`, `--surface` or both. With `--surface` alone, it checks every other visible "
        "mesh and collection instance. A wildcard passes over Empties with no geometry, unless it matches only those. "
        "The sidebar starts with a Max Gap of 1 cm.",
        command="check",
        flags={"intended": "--mark-intended"},
        sidebar=QUAT_ALIGN_PG_check,
    ),
    Topic(
        "Scatter",
        [api.scatter, api.edit_scatter, api.scatter_options, api.reseat, api.refresh],
        {
            "scatter": _A_SCATTER,
            "surface": _TERRAIN,
            "props": Argument("Props", "Objects", "What to scatter. The flag also takes model files"),
            "name": Argument("Name", "Text", "The name of the scatter"),
            **_PLACES,
            "near": Argument("Near", "Objects", "Objects, paths or scatters to stay near"),
            "image": Argument("Image", "An image", "Its brightness scales the density. The flag also takes a file"),
            "camera": Argument("Camera", "A camera", "The camera outside whose view instances are hidden"),
            "materials": Argument("Materials", "Materials or their names", "Grow only on faces that have one of these"),
            "centre": _CENTRE,
            **_SCATTER,
        },
        f"Give `count` or `density`, not both. A scatter holds up to {settings.MAX_INSTANCES:,} instances. "
        "The panel shows each of the `weights` as a prop's Share. A prop takes the weights of any levels of detail "
        "and colliders that are listed with it.",
        command="scatter",
        flags={"scatter": ""},
        sidebar=QUAT_ALIGN_PG_scatter,
    ),
    Topic(
        "Rows and fences",
        [api.scatter_along],
        {
            "path": Argument("Path", "An object", "A curve, or a mesh of edges, to set the props along"),
            "posts": Argument("Posts", "Objects", "What stands at each joint and end. The flag also takes model files"),
            **settings.RowSettings.options(),
            "spin": _SCATTER["spin"],
        },
        "A row also takes the options of [Scatter](#scatter), except `density`, and `edit_scatter` takes all of its "
        "arguments. Give `count` or `spacing`, not both. A joined row has no `count`, and only a joined row has "
        "`posts`. In an edit, each of `count` and `spacing` turns the other off. "
        "On the command line, `--along` makes the scatter a row.",
        command="scatter",
        flags={"path": "--along"},
    ),
    Topic(
        "Biomes",
        [api.apply_biome, api.save_biome],
        {
            "biome": Argument(
                "Biome", "A name or a file", "Forest, Meadow, Rocky Slope, Autumn Wood, or a biome that you saved"
            ),
            "surface": _TERRAIN,
            "seed": _SCATTER["seed"],
            **_PLACES,
            "ground": Argument("Ground Material", "On or off", "Give a terrain with no material a starter's own"),
            "path": Argument("File Path", "A .blend file", "Where to save the biome"),
            "scatters": Argument("", "Objects", "The scatters that become its layers"),
        },
        "A biome's layers bring their own props and settings, so `--biome` refuses the other flags of Scatter.",
        command="scatter",
        flags={"path": "", "scatters": ""},
    ),
    Topic(
        "Editing a biome",
        [api.edit_biome],
        {
            "biome": Argument("", "A collection or a scatter", "The biome, or any of its layers"),
            **settings.BiomeSettings.options(),
            **_PLACES,
            "centre": _CENTRE,
        },
    ),
    Topic(
        "Scatter Brush",
        [api.paint],
        {
            "scatter": _A_SCATTER,
            "points": Argument("", "World points", "A dab lands on the terrain near each"),
            **settings.BrushSettings.options(),
            "erase": Argument("", "On or off", "Remove instances, and add none"),
        },
    ),
    Topic(
        "Edit Instances",
        [api.edit_instances, api.remove_instances, api.reset_instances],
        {
            "scatter": _A_SCATTER,
            "ids": Argument("", "Whole numbers", "Which instances, from `instances(scatter).ids`"),
            "positions": Argument("", "World points", "Where to seat each from"),
            "spins": Argument("", "Angles", "The turn of each about its up axis"),
            "scales": Argument("", "Numbers above 0", "The size of each"),
            "props": Argument("", "A list of objects", "Which of the scatter's props each shows"),
        },
    ),
    Topic(
        "Other instances",
        [api.align_instances, api.instances, api.make_real],
        {
            "instancer": Argument("", "An object", "Any object that shows instances"),
            "surface": Argument("Surface", "Objects", "What to align the instances to"),
            **settings.InstanceSettings.options(),
        },
    ),
    Topic(
        "Export",
        [api.export],
        {
            "path": Argument("File Path", ".glb, .usd, .usda, .usdc, .fbx, .csv or .json", "The file to write"),
            "objects": Argument("Include", "Objects", "What to write. With none, all that is visible"),
            **settings.ExportSettings.options(),
        },
        "The `align` command has the same flags. There and in `scatter`, a .glb is instanced only with `--instanced`, "
        "and USD always is. `--cell-size` needs a model file, and `--axes` needs a table.",
        command="scatter",
        flags={"path": "--output", "objects": ""},
    ),
]

# What only the command line has, with the commands that take it.
COMMAND_ARGUMENTS = {
    "input": (
        "align scatter check",
        "A .blend, .glb, .gltf, .obj, binary .fbx, .usd, .usda, .usdc, .usdz, .stl or .ply file",
    ),
    "-o --output": (
        "align scatter check demo",
        "A .blend or a file to [export](#export), in a folder that exists. An export leaves hidden objects out, and a "
        "table lists the instances alone. For `demo` it is a folder, by default `out`",
    ),
    "--render": (
        "align scatter",
        "A PNG from Cycles, at most about 1280 pixels wide. A missing light or camera is supplied, and is not saved",
    ),
    "--fix": ("check", "Seat what is misplaced, and write the scene. It needs `-o`, which `check` takes only with it"),
    "--json": ("align scatter check demo", "Print only the report, as JSON"),
    "--verbose": ("align scatter check demo", "Pass on what Blender prints, to standard error"),
}


def page() -> str:
    tables = _TABLES.read_text(encoding="utf-8").strip()
    table_titles = [line.removeprefix("## ") for line in tables.splitlines() if line.startswith("## ")]
    titles = [*(topic.title for topic in TOPICS), "Results", "Command line", *table_titles, "Quaternions"]
    contents = " · ".join(f"[{title}](#{title.lower().replace(' ', '-')})" for title in titles)
    blocks = [_INTRODUCTION, contents]
    for topic in TOPICS:
        blocks += _topic(topic)
    blocks += ["## Results", *map(_result, filter(inspect.isclass, (getattr(api, name) for name in api.__all__)))]
    rows = ([_codes(names), _codes(commands), text] for names, (commands, text) in COMMAND_ARGUMENTS.items())
    blocks += [
        "## Command line",
        "These come on top of the flags above. `align` and `scatter` need `-o`, `--render` or both.",
    ]
    blocks += [_table(["Argument", "Commands", "Meaning"], rows), tables]
    blocks += ["## Quaternions", inspect.getdoc(core) or ""]
    blocks += [_function("core", getattr(core, name)) for name in core.__all__]
    return "\n\n".join(blocks) + "\n"


def _topic(topic: Topic) -> Iterator[str]:
    yield f"## {topic.title}"
    yield from (_function("api", function) for function in topic.functions)
    if topic.command:
        yield f"The flags are those of `quat-align {topic.command}`."
    if topic.note:
        yield textwrap.fill(topic.note, 120, break_on_hyphens=False)
    yield _table(
        ["Label", "Python", "Flag", "Default", "Values", "Meaning"], (_row(topic, name) for name in topic.arguments)
    )


def _function(module: str, function: Callable[..., Any]) -> str:
    """The signature comes from the source, which spells a default as `math.tau` and is the same on every Python."""
    node: Any = ast.parse(inspect.getsource(function)).body[0]
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    result = ast.unparse(node.returns)
    call = f"{module}.{node.name}({ast.unparse(node.args)})".replace("'", '"')
    signature = textwrap.fill(call, 100, subsequent_indent="    ") + ("" if result == "None" else f" -> {result}")
    return f"```python\n{signature}\n```\n\n{inspect.getdoc(function) or ''}".rstrip()


def _result(kind: type) -> str:
    """Its docstring and its fields, with their comments."""
    lines = inspect.getsource(kind).split("\n    def ")[0].strip().splitlines()
    return "```python\n" + "\n".join(line for line in lines if not line.startswith("@")) + "\n```"


def _row(topic: Topic, name: str) -> list[str]:
    argument = topic.arguments[name]
    taken = (inspect.signature(function).parameters for function in topic.functions)
    declared = argument.default if isinstance(argument, Option) else inspect.Parameter.empty
    default = next((parameters[name].default for parameters in taken if name in parameters), declared)
    if isinstance(argument, Option):
        described = [
            _value(default, argument) + _in_sidebar(topic, name, argument),
            _values(argument),
            argument.tooltip,
        ]
    else:
        described = ["" if default is inspect.Parameter.empty else _value(default), argument.values, argument.meaning]
    return [argument.label, f"`{name}`", _codes(topic.flag(name)), *described]


def _in_sidebar(topic: Topic, name: str, option: Option) -> str:
    declared = topic.sidebar.__annotations__.get(name) if topic.sidebar else None
    usual = option.shown(option.default)
    start = declared.keywords.get("default", usual) if declared else usual
    return "" if start == usual else f"<br>Sidebar: {_value(start, option)}"


def _value(value: Any, option: Option | None = None) -> str:
    if value is None or isinstance(value, bool) or value == ():
        return f"`{value}`"
    if isinstance(value, str):
        return f'`"{value}"`'
    if isinstance(value, tuple):
        return " to ".join(_value(each, option) for each in value)
    if option and option.unit == "angle":
        return f"{math.degrees(value):g}°"
    return f"{value:,f}".rstrip("0").rstrip(".")


def _values(option: Option) -> str:
    if option.kind == "choice":
        lines = [f"`{value}`: {tooltip}" for value, tooltip in option.choices.items() if value not in AXIS_NAMES]
        axes = _codes(" ".join(value for value in option.choices if value in AXIS_NAMES))
        return "<br>".join([*lines, f"{axes}: That local axis"] if axes else lines)
    if option.kind == "colours":
        return "Two colours of four numbers"
    if option.kind in {"switch", "name"}:
        return "On or off" if option.kind == "switch" else "A name"
    noun = "whole number" if option.kind == "integer" else {"angle": "angle", "length": "length"}.get(option.unit)
    noun = noun or "number"
    what = {"range": f"A low and a high {noun}", "numbers": f"A list of {noun}s"}.get(option.kind)
    what = what or f"{'An' if noun == 'angle' else 'A'} {noun}"
    if option.high < FLOAT32_MAX:
        return f"{what}, from {_value(option.low, option)} to {_value(option.high, option)}"
    return f"{what}, at least {_value(option.low, option)}" if option.low > -FLOAT32_MAX else what


def _codes(words: str) -> str:
    return ", ".join(f"`{word}`" for word in words.split())


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Without the columns that are empty."""
    columns = [column for column in zip(titles, *rows, strict=True) if any(column[1:])]
    head, *body = (f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True))
    return "\n".join([head, "|---" * len(columns) + "|", *body])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
    print(f"Wrote {PAGE}")
