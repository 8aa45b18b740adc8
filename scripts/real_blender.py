"""Run the real Blender program, with the extension installed in a throwaway user folder."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from build import build
from environment import ROOT

SCREEN = "-screen 0 1500x1000x24"


class Unavailable(Exception):
    """Blender, or the virtual screen for its window, is not on this machine."""


class Blender:
    def __init__(self, folder: Path) -> None:
        self.program = _find_blender()
        self.environment = {**os.environ, "BLENDER_USER_RESOURCES": str(folder / "user")}
        (folder / "user").mkdir()
        self.zip = build(folder)
        self.installation = self.command("extension", "install-file", "--repo", "user_default", "--enable", self.zip)

    def run(self, *arguments: object, prefix: tuple[str, ...] = ()) -> "subprocess.CompletedProcess[str]":
        line = [*prefix, self.program, *map(str, arguments)]
        return subprocess.run(line, env=self.environment, capture_output=True, text=True, timeout=400)

    def command(self, *arguments: object) -> "subprocess.CompletedProcess[str]":
        return self.run("--command", *arguments)

    def script(self, path: Path, *arguments: object, window: bool = False) -> "subprocess.CompletedProcess[str]":
        """Run a script, which can import its neighbours, these scripts and the test scenes."""
        folders = [str(path.parent), str(ROOT / "scripts"), str(ROOT / "tests")]
        setup = f"import sys; sys.dont_write_bytecode = True; sys.path[:0] = {folders!r}"
        line = ["--python-exit-code", "1", "--python-expr", setup, "--python", path, "--", *arguments]
        if not window:
            return self.run("--background", *line)
        if not shutil.which("xvfb-run"):
            raise Unavailable("a window needs xvfb-run, which is not on PATH")
        return self.run("--enable-event-simulate", *line, prefix=("xvfb-run", "-a", "-s", SCREEN))


def _find_blender() -> str:
    program = shutil.which(os.environ.get("BLENDER") or "blender")
    if not program:
        raise Unavailable("neither $BLENDER nor PATH gives Blender")
    output = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    version = re.search(r"Blender (\d+)\.(\d+)", output)
    if not version or tuple(map(int, version.groups())) < (4, 2):
        raise Unavailable(f"{program} is not Blender 4.2 or later")
    return program
