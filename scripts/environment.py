"""Sets up the local virtual environment that the other scripts run in.

Old Pythons must be able to load this file, so that they can be told which version to use.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SYSTEM_PACKAGES = "libegl1 libgl1 libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1"


def enter(*extra_packages: str) -> None:
    """Return inside the environment, with the project importable. From outside it, set it up and restart there."""
    version = ".".join(map(str, sys.version_info[:2]))
    if version not in ("3.11", "3.13"):
        sys.exit(
            f"Blender's Python module needs Python 3.11 or 3.13, and this is {version}.\n"
            f"Install one of them, then run: {'py -3.11' if os.name == 'nt' else 'python3.11'} {sys.argv[0]}"
        )
    folder = ROOT / f".venv-{version}"
    if Path(sys.prefix).resolve() == folder.resolve():
        sys.path.insert(0, str(ROOT))
        return
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    _install(folder, python, [*_requirements(), *extra_packages])
    _check_system_libraries(python)
    sys.exit(subprocess.call([str(python), *sys.argv]))


def explain_import_failure(output: str) -> str:
    missing = re.search(r"(\S+\.so\S*): cannot open shared object", output)
    if not missing:
        return f"Blender's Python module does not load:\n{output.strip()}"
    return (
        f"Blender needs the system library {missing.group(1)}. On Debian or Ubuntu, run:\n"
        f"    sudo apt-get install {SYSTEM_PACKAGES}"
    )


def _requirements() -> "list[str]":
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    return [*project["dependencies"], *extras["blender"], *extras["test"]]


def _install(folder: Path, python: Path, requirements: "list[str]") -> None:
    record = folder / "installed.txt"
    installed = set(record.read_text(encoding="utf-8").splitlines()) if record.exists() else set()
    if installed.issuperset(requirements):
        return
    print(f"Setting up {folder.name}. The first run downloads Blender, about 400 MB.", flush=True)
    if not installed and subprocess.call([sys.executable, "-m", "venv", str(folder)]):
        sys.exit("Python could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    if subprocess.call([str(python), "-m", "pip", "install", "--quiet", *requirements]):
        sys.exit("pip failed, as shown above. Check the network and free disk space (2 GB), then run this again.")
    record.write_text("\n".join(sorted(installed.union(requirements))), encoding="utf-8")


def _check_system_libraries(python: Path) -> None:
    result = subprocess.run([str(python), "-c", "import bpy"], capture_output=True, text=True, errors="replace")
    if result.returncode:
        sys.exit(explain_import_failure(result.stderr))
