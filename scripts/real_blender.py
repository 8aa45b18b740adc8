"""Run the real Blender program, with the extension installed in a throwaway user folder."""

import json
import os
import re
import shutil
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

from build import build
from environment import ROOT

SCREEN = "-screen 0 1500x1000x24"
PATIENCE = 400  # Seconds.
SCRIPT_ENDED = "SCRIPT ENDED"
# What Python and Blender keep in the user folder by themselves.
CACHES = {"__pycache__", ".cache", "platform_support.txt"}


class Unavailable(Exception):
    """Blender, or the virtual screen for its window, is not on this machine."""


class Blender:
    def __init__(self, folder: Path) -> None:
        self.program = _find_blender()
        self.user_folder = folder / "user"
        self.user_folder.mkdir()
        self.environment = {**os.environ, "BLENDER_USER_RESOURCES": str(self.user_folder)}
        self.zip = build(folder)
        self.installation = self.command("extension", "install-file", "--repo", "user_default", "--enable", self.zip)
        self._installed = self._user_files()
        self._installed_paths = set(self.user_folder.rglob("*"))

    def run(self, *arguments: object, prefix: tuple[str, ...] = ()) -> "subprocess.CompletedProcess[str]":
        line = [*prefix, self.program, *map(str, arguments)]
        return subprocess.run(line, env=self.environment, capture_output=True, text=True, timeout=PATIENCE)

    def command(self, *arguments: object) -> "subprocess.CompletedProcess[str]":
        return self.run("--command", *arguments)

    def script(self, path: Path, *arguments: object, window: bool = False) -> "subprocess.CompletedProcess[str]":
        """Run a script in a Blender of its own. It can import its neighbours, these scripts and the test scenes."""
        line = [*_script_options(path), *arguments]
        if not window:
            return self.run("--background", *line)
        return self.run("--enable-event-simulate", *line, prefix=_virtual_screen())

    def forget_user_files(self) -> bool:
        """Take back the presets, biomes and preferences saved since the installation. Says whether there were any."""
        found = self._user_files()
        for path in found.keys() - self._installed.keys():
            path.unlink()
        for path, content in self._installed.items():
            if found.get(path) != content:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        # In reverse order, a folder comes after what it holds.
        for path in sorted(set(self.user_folder.rglob("*")) - self._installed_paths, reverse=True):
            if path.is_dir() and not any(path.iterdir()):
                path.rmdir()
        return found != self._installed

    def _user_files(self) -> dict[Path, bytes]:
        files = [path for path in self.user_folder.rglob("*") if path.is_file()]
        return {path: path.read_bytes() for path in files if CACHES.isdisjoint((path.name, path.parent.name))}


class Window:
    """One Blender that runs many window scripts. It starts when it is needed, and again after it has ended."""

    def __init__(self, blender: Blender) -> None:
        self._blender = blender
        self._process: subprocess.Popen[str] | None = None

    def script(self, path: Path, *arguments: object, patience: float = PATIENCE) -> "subprocess.CompletedProcess[str]":
        """As `Blender.script`, but all that Blender printed meanwhile is in `stdout`."""
        if not self._process or self._process.poll() is not None:
            self.close()
            self._process = self._start()
        process = self._process
        assert process.stdin and process.stdout
        request = [str(path), *map(str, arguments)]
        print(json.dumps(request), file=process.stdin, flush=True)

        output = ""
        watchdog = threading.Timer(patience, _end, [process])
        watchdog.start()
        try:
            for line in process.stdout:
                if line.strip() == SCRIPT_ENDED:
                    return subprocess.CompletedProcess(request, 0, output, "")
                output += line
        finally:
            watchdog.cancel()
        self.close()
        output += f"Blender ended with status {process.returncode}. It is stopped if it takes over {patience} s.\n"
        return subprocess.CompletedProcess(request, process.returncode or 1, output, "")

    def close(self) -> None:
        if not self._process:
            return
        try:
            # This closes Blender's input, at which it quits.
            self._process.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            _end(self._process)
            self._process.communicate()
        self._process = None

    def _start(self) -> "subprocess.Popen[str]":
        options = _script_options(ROOT / "scripts" / "shared_window.py")
        return subprocess.Popen(
            [*_virtual_screen(), self._blender.program, "--enable-event-simulate", *options],
            env=self._blender.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,  # So that Blender and its screen can be ended together.
        )


def _end(process: "subprocess.Popen[str]") -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGTERM)


def _script_options(path: Path) -> list[str]:
    folders = [str(path.parent), str(ROOT / "scripts"), str(ROOT / "tests")]
    setup = f"import sys; sys.dont_write_bytecode = True; sys.path[:0] = {folders!r}"
    return ["--python-exit-code", "1", "--python-expr", setup, "--python", str(path), "--"]


def _virtual_screen() -> tuple[str, ...]:
    if not shutil.which("xvfb-run"):
        raise Unavailable("a window needs xvfb-run, which is not on PATH")
    return ("xvfb-run", "-a", "-s", SCREEN)


def _find_blender() -> str:
    program = shutil.which(os.environ.get("BLENDER") or "blender")
    if not program:
        raise Unavailable("neither $BLENDER nor PATH gives Blender")
    output = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    version = re.search(r"Blender (\d+)\.(\d+)", output)
    if not version or tuple(map(int, version.groups())) < (4, 2):
        raise Unavailable(f"{program} is not Blender 4.2 or later")
    return program
