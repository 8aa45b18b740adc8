"""`export` and `make_real`, each against a tenth as many instances."""

import tempfile
from functools import partial
from pathlib import Path

from quat_align_addon import api
from quat_align_addon.cli.quiet import quietly
from quat_align_addon.scene.instances.cell_size import suggested_cell_size

from .measuring import Work, compare, header, race, row, verdict
from .stage import from_tests, terrain_and_tree, update


def _exporting(path: Path, count: int, instanced: bool, cell_size: float | None = None) -> Work:
    scatter = api.scatter(*terrain_and_tree(), count=count)
    update()

    def export() -> None:
        with quietly(verbose=False):
            api.export(path, scatter, instanced=instanced, cell_size=cell_size)

    return export


def _making_real(count: int) -> Work:
    scatter = api.scatter(*terrain_and_tree(), count=count)
    update()
    return lambda: (api.make_real(scatter), update())


def _importing_in_godot(folder: Path, colliders: bool) -> Work:
    terrain, tree = terrain_and_tree()
    from_tests("scenes").box("Tree-convcolonly", parent=tree)
    scatter = api.scatter(terrain, tree, count=10_000)
    project = Path(tempfile.mkdtemp(dir=folder))
    with quietly(verbose=False):
        api.export(
            folder / "godot.glb",
            scatter,
            instanced=False,
            colliders=colliders,
            cell_size=suggested_cell_size([scatter]),
        )
    return partial(from_tests("godot").import_into, project, folder / "godot.glb")


def run() -> None:
    header()
    with tempfile.TemporaryDirectory() as folder:
        for name, count, instanced, seconds in (
            ("instanced.glb", 1_000_000, True, 3),
            ("plain.glb", 100_000, False, 10),
            ("instanced.usdc", 100_000, True, None),
            ("table.csv", 100_000, True, None),
            ("plain.fbx", 10_000, False, None),
        ):
            path = Path(folder) / name
            few, many = race(
                *(partial(_exporting, path, each, instanced) for each in (count // 10, count)),
                rounds=1 if seconds is None else 3,
            )
            compare(f"{count:,} to {name}, against a tenth", many, few, 12)
            if seconds:
                row(
                    "Its time and size",
                    f"{many:.2f} s, {path.stat().st_size / 1e6:.1f} MB",
                    "",
                    "",
                    verdict(f"{seconds} s", many <= seconds),
                )
        path = Path(folder) / "cells.glb"
        cells, whole = race(*(partial(_exporting, path, 1_000_000, True, size) for size in (10, None)), rounds=3)
        compare("1,000,000 to a .glb in cells of 10 m, against no cells", cells, whole, 1.5)
        if from_tests("godot").PROGRAM:
            heavy, light = race(*(partial(_importing_in_godot, Path(folder), each) for each in (True, False)), rounds=3)
            compare("Godot's import of 10,000 with colliders, against without", heavy, light, 3)
        else:
            print("Godot was not measured, since GODOT does not name it.")
    many, few = race(partial(_making_real, 100_000), partial(_making_real, 10_000), rounds=1)
    compare("Making 100,000 real, against 10,000", many, few, 12)
