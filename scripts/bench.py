"""Measure every speed and memory target beside its baseline, in one run."""

import argparse
import os
import platform
from importlib import import_module

import environment

GROUPS = (
    "maths",
    "aligning",
    "settling",
    "heaps",
    "stacking",
    "supports",
    "levels",
    "baking",
    "scattering",
    "seating",
    "built_in",
    "density",
    "chains",
    "rows",
    "biomes",
    "detail",
    "revisions",
    "big_terrain",
    "big_scene",
    "exporting",
    "routes",
    "tools",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of: {', '.join(GROUPS)} (default: all)")
    groups = parser.parse_args().groups or GROUPS
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"there is no group named {unknown.pop()}")
    environment.enter()
    import bpy
    import numpy

    from benchmarks.stage import description
    from quat_align_addon.cli.shutdown import exit_at_once

    print(f"Blender {bpy.app.version_string}, NumPy {numpy.__version__}, {os.cpu_count()} {platform.machine()} cores")
    print(description())
    for group in groups:
        print(f"\n## {group.replace('_', ' ').capitalize()}\n")
        import_module(f"benchmarks.{group}").run()
    exit_at_once(0)  # After the exporters, the bpy module hangs as Python shuts down.
