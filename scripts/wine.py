"""Run Windows' Python, with the Windows build of bpy, under Wine. Arguments go to that Python.

It needs micromamba, and Wine as $WINE or on PATH. The first run downloads the rest into $QUAT_ALIGN_TOOLS/windows.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from environment import ROOT

FOLDER = Path(os.environ.get("QUAT_ALIGN_TOOLS", "/var/tmp/quat-align-tools")).resolve() / "windows"
PYTHON_HOME = FOLDER / "python"
WINE_HOME = FOLDER / "wine"
# Node.js runs the independent readers of exported files.
PROGRAMS = ["python=3.11", "nodejs=22"]
# pip judges what a package needs by the system that pip runs on, so it would leave out pytest's colorama.
PACKAGES = ["bpy==4.5.*", "numpy==1.26.*", "colorama"]


def set_up() -> None:
    """The record of what is installed is written last, so a folder that was left half made is made again."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    packages = [*PACKAGES, *project["optional-dependencies"]["test"]]
    wanted = "\n".join([*PROGRAMS, *packages])
    record = FOLDER / "installed.txt"
    if record.exists() and record.read_text(encoding="utf-8") == wanted:
        return
    print(f"Setting up {FOLDER}. That downloads Blender for Windows, about 400 MB.", flush=True)
    FOLDER.mkdir(parents=True, exist_ok=True)
    record.unlink(missing_ok=True)
    for old in (PYTHON_HOME, WINE_HOME):
        if old.exists():
            shutil.rmtree(old)
    _install_programs()
    _install_packages(packages)
    if run(["-c", "import numpy"]):
        sys.exit("Windows' Python does not run under this Wine, as shown above.")
    record.write_text(wanted, encoding="utf-8")


def run(arguments: list[str]) -> int:
    """Returns Python's exit status."""
    line = [_find(os.environ.get("WINE") or "wine"), str(PYTHON_HOME / "python.exe"), *arguments]
    # Python cannot use every kind of stream that Wine hands on, but a pipe always works.
    with subprocess.Popen(
        line, env=_environment(), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        assert process.stdout
        while output := os.read(process.stdout.fileno(), 4096):
            sys.stdout.buffer.write(output)
            sys.stdout.buffer.flush()
    return process.returncode


def _install_programs() -> None:
    micromamba = [_find("micromamba"), "create", "--yes", "--quiet", "--root-prefix", str(FOLDER / "downloads")]
    source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
    subprocess.run([*micromamba, *source, "--prefix", str(PYTHON_HOME), *PROGRAMS], check=True)
    shutil.rmtree(FOLDER / "downloads")
    # micromamba lays out pip as for Linux, in "lib". Wine would mistake that for Python's own "Lib".
    shutil.rmtree(PYTHON_HOME / "lib", ignore_errors=True)


def _install_packages(packages: list[str]) -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile"]
    wheels = ["--only-binary", ":all:", "--platform", "win_amd64", "--python-version", "3.11"]
    subprocess.run([*pip, *wheels, "--target", str(PYTHON_HOME / "Lib" / "site-packages"), *packages], check=True)


def _environment() -> dict[str, str]:
    overrides = [
        # Wine's own C library lacks functions that NumPy calls, so prefer Microsoft's, which comes with Python.
        "ucrtbase=native,builtin",
        # These would wait for a click: two offers to download something, and the dialog after a crash.
        "mscoree,mshtml,winedbg.exe=",
    ]
    return {
        "XDG_RUNTIME_DIR": str(FOLDER),  # Wine complains where there is none.
        **os.environ,
        "WINEPREFIX": str(WINE_HOME),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": ";".join(overrides),
        "WINEPATH": _windows_paths([str(PYTHON_HOME), str(PYTHON_HOME / "Library" / "bin")]),
        "NODE_PATH": _windows_paths(os.environ.get("NODE_PATH", "").split(os.pathsep)),
        # Wine reads the names of files in this encoding.
        "LC_ALL": "C.UTF-8",
    }


def _windows_paths(paths: list[str]) -> str:
    """Wine shows the whole file system as drive Z."""
    return ";".join("Z:" + path.replace("/", "\\") for path in paths if path)


def _find(program: str) -> str:
    return shutil.which(program) or sys.exit(f"The Windows tests need {program}, which was not found.")


if __name__ == "__main__":
    set_up()
    sys.exit(run(sys.argv[1:]))
