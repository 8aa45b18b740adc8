"""The arguments, with a flag for each declared option."""

import math
from argparse import Action, ArgumentParser, Namespace, _ActionsContainer, _SubParsersAction
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import __version__
from ..core.option import Option, Settings
from ..core.settings import AlignSettings, CheckSettings, ExportSettings, RowSettings, ScatterSettings
from ..files.formats import INSTANCING_TYPES, TABLE_TYPES

ROW_FLAGS = [name for name in RowSettings.options() if name not in ScatterSettings.options()]

_NAMES = "objects, collections or wildcards"
_READ = "a .blend, .glb, .gltf, .obj, .fbx, .usd, .stl or .ply file"
_SCENES = ".blend, .glb, .fbx, .usd, .usda or .usdc"
_WRITTEN = f"{_SCENES}, or .csv or .json for the instances alone"
# A biome's layers bring their own props and settings, so it takes only these.
_WITH_BIOME = {"command", "input", "output", "render", "json", "verbose", *ExportSettings.options()}
_WITH_BIOME |= {"biome", "surface", "seed", "inside", "outside", "avoid", "centre", "ground"}


class _InPlaceOf(Action):
    """Stores its value, and lifts the need for the flag that is its `const`."""

    def __call__(self, parser: ArgumentParser, given: Namespace, value: Any, flag: str | None = None) -> None:
        setattr(given, self.dest, value)
        self.const.required = False


def parse(arguments: Sequence[str], program: str) -> Namespace:
    parser = ArgumentParser(program, description="Seat props on surfaces, and scatter them.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"Quat Align {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    align = _scene_command(commands, "align", "seat objects on a surface")
    _add_names(align, "--objects", f"what to seat: {_NAMES}", required=True)
    _add_names(align, "--surface", "what to seat them on (default: everything else that is visible)")
    _add_options(align.add_argument_group("settings"), AlignSettings)

    scatter = _scene_command(commands, "scatter", "scatter props over a surface")
    _add_names(scatter, "--surface", f"what to scatter on: {_NAMES}", required=True)
    props = _add_names(scatter, "--props", f"what to scatter: {_NAMES}, or model files", required=True)
    scatter.add_argument(
        "--biome",
        action=_InPlaceOf,
        const=props,
        metavar="NAME_OR_FILE",
        help="in place of --props and the settings: Forest, Meadow, Rocky Slope, Autumn Wood, or a saved biome's "
        "name or file. It takes --seed, --inside, --outside, --avoid, --centre and --ground",
    )
    _add_names(scatter, "--avoid", "what to keep clear of")
    _add_names(scatter, "--inside", "closed curves or meshes to stay inside, as seen from above")
    _add_names(scatter, "--outside", "closed curves or meshes to stay outside")
    _add_names(scatter, "--near", "objects, paths or scatters to stay near")
    scatter.add_argument(
        "--image", metavar="NAME", help="an image, by name or file, whose brightness scales the density"
    )
    scatter.add_argument("--camera", metavar="NAME", help="the camera outside whose view instances are hidden")
    scatter.add_argument("--centre", metavar="NAME", help="the middle of a planet, from which up is measured")
    _add_names(scatter, "--materials", "grow only on faces that have one of these materials")
    scatter.add_argument("--ground", action="store_true", help="with --biome, give a bare terrain a starter's material")
    scatter.add_argument("--name", default="Scatter", help="the name of the scatter (default: Scatter)")
    _add_options(scatter.add_argument_group("settings"), ScatterSettings)
    _add_row_options(scatter)

    purpose = "list the objects that are misplaced, and exit 3 if there are any"
    check = commands.add_parser("check", help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False)
    check.add_argument("input", type=Path, help=_READ)
    _add_names(check, "--objects", f"what to check: {_NAMES} (default: every visible mesh but the surface)")
    _add_names(check, "--surface", "what they should be on (default: everything that is visible)")
    check.add_argument("--fix", action="store_true", help="seat what is misplaced, and exit 3 only if some still is")
    check.add_argument("--doubts", action="store_true", help="exit 3 for doubts too, and have --fix mend them")
    check.add_argument(
        "--mark-intended", action="store_true", help="mark all that is listed as intended, in the .blend that -o names"
    )
    check.add_argument("-o", "--output", type=Path, metavar="FILE", help=f"the file to write: {_SCENES}")
    check.set_defaults(render=None, instanced=False, cell_size=None, colliders=None, lods=None, axes=None)
    _add_options(check.add_argument_group("settings"), CheckSettings)

    demo = commands.add_parser("demo", help="make and render a small landscape", allow_abbrev=False)
    demo.add_argument("-o", "--output", type=Path, default=Path("out"), metavar="FOLDER", help="default: out")
    for command in (align, scatter, check, demo):
        command.add_argument("--json", action="store_true", help="print the report as JSON, alone on standard output")
        command.add_argument("--verbose", action="store_true", help="pass on what Blender prints, to standard error")

    given = parser.parse_args(_with_negative_axes(arguments))
    if given.command == "check":
        _require_one_job(check, given)
        return given
    if given.command == "scatter" and given.biome is not None:
        others = [name for name, value in vars(given).items() if value != scatter.get_default(name)]
        if refused := [_flag(name) for name in others if name not in _WITH_BIOME]:
            scatter.error(f"--biome brings its own props and settings, so it cannot take {', '.join(refused)}")
    if given.command == "scatter" and given.biome is None and given.ground:
        scatter.error("--ground needs --biome")
    if given.command == "scatter" and given.along is None:
        if (given.side, given.jitter) != (None, None):
            scatter.error("--side and --jitter need --along")
        for name in (name for name in (*ROW_FLAGS, "posts") if getattr(given, name) is not None):
            scatter.error(f"{_flag(name)} needs --along")
    if given.command == "scatter" and given.posts and given.join in {None, "NONE"}:
        scatter.error("--posts needs --join")
    if not (given.output or given.render):
        commands.choices[given.command].error("give -o/--output, --render or both")
    if given.command != "demo":
        _require_a_use_for_export_flags(commands.choices[given.command], given)
    return given


def _require_one_job(check: ArgumentParser, given: Namespace) -> None:
    if not (given.objects or given.surface or given.mark_intended):
        check.error("give --objects, --surface or both")
    if given.fix and given.mark_intended:
        check.error("give --fix or --mark-intended, not both")
    job = "--fix" if given.fix else "--mark-intended" if given.mark_intended else None
    if bool(job) != bool(given.output):
        check.error(f"{job} needs -o/--output" if job else "-o/--output needs --fix or --mark-intended")
    if given.mark_intended and given.output.suffix.lower() != ".blend":
        check.error("--mark-intended needs -o/--output to be a .blend, since no export holds the marks")


def _require_a_use_for_export_flags(command: ArgumentParser, given: Namespace) -> None:
    suffix = given.output.suffix.lower() if given.output else ""
    if given.instanced and suffix not in INSTANCING_TYPES:
        command.error("--instanced needs -o/--output to be a .glb or USD file")
    if given.cell_size is not None and suffix in {"", ".blend", *TABLE_TYPES}:
        command.error("--cell-size needs -o/--output to be a .glb, .fbx or USD file")
    for name in ("colliders", "lods"):
        if getattr(given, name) and suffix in {"", ".blend"}:
            command.error(f"--{name} needs -o/--output to be an exported file, since a .blend keeps them anyway")
    if given.axes and suffix not in TABLE_TYPES:
        command.error("--axes needs -o/--output to be a .csv or .json file")


def settings_from(given: Namespace, settings: type[Settings]) -> Settings:
    return settings.pick({name: value for name, value in vars(given).items() if value is not None})


def _scene_command(commands: "_SubParsersAction[ArgumentParser]", name: str, purpose: str) -> ArgumentParser:
    command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False)
    command.add_argument("input", type=Path, help=_READ)
    command.add_argument("-o", "--output", type=Path, metavar="FILE", help=f"the file to write: {_WRITTEN}")
    command.add_argument("--instanced", action="store_true", help="write a .glb with EXT_mesh_gpu_instancing")
    _add_options(command, ExportSettings, ("cell_size", "colliders", "lods", "axes"))
    command.add_argument("--render", type=Path, metavar="PNG", help="a picture of the result to write")
    return command


def _add_names(command: _ActionsContainer, flag: str, purpose: str, required: bool = False) -> Action:
    return command.add_argument(flag, nargs="+", action="extend", metavar="NAME", required=required, help=purpose)


def _add_options(group: _ActionsContainer, settings: type[Settings], names: Sequence[str] = ()) -> None:
    """All of them, unless some are named."""
    options = settings.options()
    for name in names or options:
        group.add_argument(_flag(name), help=_help(options[name]), **_parsing(options[name]))


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _add_row_options(command: ArgumentParser) -> None:
    group = command.add_argument_group(
        "rows", "With --along, --spacing is the step, or with --join a panel's length, and --spin defaults to 0."
    )
    group.add_argument("--along", metavar="PATH", help="a curve, or a mesh of edges, to set the props along")
    _add_options(group, RowSettings, ROW_FLAGS)
    _add_names(group, "--posts", f"what stands at the joints, with --join: {_NAMES}, or model files")


def _parsing(option: Option) -> dict[str, Any]:
    number = degrees if option.unit == "angle" else float
    by_kind: dict[str, dict[str, Any]] = {
        "number": {"type": number, "metavar": "DEGREES" if option.unit == "angle" else "X"},
        "integer": {"type": int, "metavar": "N"},
        "switch": {"action": "store_true", "default": None},
        "choice": {"type": str.upper, "choices": list(option.choices)},
        "range": {"type": number, "nargs": 2, "metavar": ("LOW", "HIGH")},
        "numbers": {"type": number, "nargs": "+", "metavar": "X"},
        "colours": {"type": colour, "nargs": 2, "metavar": ("R,G,B,A", "R,G,B,A")},
        "name": {"metavar": "NAME"},
    }
    return by_kind[option.kind]


def colour(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def degrees(text: str) -> float:
    return math.radians(float(text))


def _help(option: Option) -> str:
    # What a tooltip says of zero is about the interface, where a field cannot be left out.
    purpose = option.tooltip.partition(". Zero")[0] + (", in degrees" if option.unit == "angle" else "")
    if option.default in (None, ()) or option.kind == "switch":
        return purpose
    defaults = option.default if option.kind == "range" else [option.default]
    shown = (f"{math.degrees(each):g}" if option.unit == "angle" else str(each) for each in defaults)
    return f"{purpose} (default: {' '.join(shown)})"


def _with_negative_axes(arguments: Sequence[str]) -> list[str]:
    """argparse would take the -Y of `--up-axis -Y` for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in {"--up-axis", "--forward-axis"}:
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
