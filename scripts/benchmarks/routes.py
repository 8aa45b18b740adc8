"""The same work through the API, the button and the command, small and large.

A button's time includes the watcher's work afterwards. The command must also open a file and save one, so its baseline
is the API between Blender's own Open and Save.
"""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, cast

import bpy

from quat_align_addon import api, cli
from quat_align_addon.cli.quiet import quietly

from .measuring import Work, header, race, row, verdict
from .stage import copies, from_tests, settle, terrain_and_tree, with_the_addon

_AT_MOST = 1.5
_TINT = ((0.1, 0.4, 0.1, 1), (0.6, 0.4, 0.1, 1))


class _Job(NamedTuple):
    title: str
    build: Callable[[], None]  # It leaves selected what the button needs.
    by_api: Work
    by_button: Work
    flags: list[str]


def _named(name: str) -> Any:
    return bpy.data.objects[name]


def _operators() -> Any:
    return cast(Any, bpy.ops).quat_align


def _trees_in_the_air(count: int) -> None:
    terrain, tree = terrain_and_tree()
    tree.name = "Tree"
    from_tests("scenes").select(tree, *copies(tree, count - 1))
    terrain.name = "Terrain"


def _tree_and_terrain(scale: float = 1.0) -> None:
    _trees_in_the_air(1)
    _named("Terrain").scale = (scale, scale, scale)
    from_tests("scenes").select(_named("Tree"), _named("Terrain"), active=_named("Terrain"))


def _aligning(count: int) -> _Job:
    options: Any = {"contact": "AUTO", "mount": "AUTO", "keep_arrangement": True, "follow": True}
    return _Job(
        f"Aligning {count:,} that follow",
        partial(_trees_in_the_air, count),
        lambda: api.align(bpy.context.selected_objects, **options),
        lambda: _operators().align(**options),
        ["align", "--objects", "Tree*", "--contact", "auto", "--mount", "auto", "--keep-arrangement", "--follow"],
    )


def _fixing(count: int) -> _Job:
    return _Job(
        f"Fixing {count:,}, and listing what is left",
        partial(_trees_in_the_air, count),
        lambda: (api.fix(bpy.context.selected_objects), api.check(bpy.context.selected_objects)),
        lambda: _operators().fix(),
        ["check", "--objects", "Tree*", "--fix"],
    )


def _scattering(count: int) -> _Job:
    options: Any = {"count": count, "follow": True, "within_edges": True, "tint_size": 9}
    colours = [",".join(map(str, colour)) for colour in _TINT]
    flags = f"scatter --surface Terrain --props Tree --count {count} --follow --within-edges --tint-size 9 --tint"
    return _Job(
        f"Scattering {count:,} with a tint",
        _tree_and_terrain,
        lambda: api.scatter(_named("Terrain"), _named("Tree"), tint=_TINT, **options),
        lambda: _operators().scatter(tint=[*_TINT[0], *_TINT[1]], **options),
        [*flags.split(), *colours],
    )


def _growing(width: int) -> _Job:
    return _Job(
        f"A Meadow {width} m wide",
        partial(_tree_and_terrain, width / 201),
        lambda: api.apply_biome("Meadow", _named("Terrain")),
        lambda: _operators().apply_biome(biome="Meadow", avoid_selected=False),
        ["scatter", "--surface", "Terrain", "--biome", "Meadow"],
    )


def _in_scene(job: _Job, work: Work) -> Work:
    job.build()
    settle()
    return lambda: (work(), settle())


def _between_open_and_save(job: _Job, source: Path, output: Path) -> None:
    bpy.ops.wm.open_mainfile(filepath=str(source))
    job.by_api()
    bpy.ops.wm.save_as_mainfile(filepath=str(output), copy=True)


def _by_command(job: _Job, source: Path, output: Path) -> None:
    command, *flags = job.flags
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
        status = cli.main([command, str(source), *flags, "-o", str(output)])
    if status not in {0, 3}:
        raise RuntimeError(errors.getvalue())


def _times(job: _Job, folder: Path) -> list[float]:
    with with_the_addon():
        times = race(partial(_in_scene, job, job.by_api), partial(_in_scene, job, job.by_button), rounds=3)
    files = (folder / "source.blend", folder / "output.blend")
    job.build()
    bpy.ops.wm.save_as_mainfile(filepath=str(files[0]), copy=True)
    script = partial(_between_open_and_save, job, *files)
    command = partial(_by_command, job, *files)
    return times + race(lambda: script, lambda: command, rounds=3)


def run() -> None:
    header("Work", "API", "Button", "Ratio", "Script", "Command", "Ratio", "Target")
    sizes = {_aligning: (100, 5000), _fixing: (100, 5000), _scattering: (2000, 300_000), _growing: (40, 200)}
    for job in (make(size) for make, both in sizes.items() for size in both):
        with TemporaryDirectory() as folder, quietly(verbose=False), warnings.catch_warnings(action="ignore"):
            by_api, button, script, command = _times(job, Path(folder))
        cells = [job.title]
        for baseline, time in ((by_api, button), (script, command)):
            cells += [f"{baseline * 1e3:,.0f} ms", f"{time * 1e3:,.0f} ms", f"{time / baseline:.2f}x"]
        row(*cells, verdict(f"{_AT_MOST}x", max(button / by_api, command / script) <= _AT_MOST))
