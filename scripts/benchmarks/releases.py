"""Time the same work with this code and with a past release, which is read from the repository's history."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import unpack_archive, which
from tempfile import TemporaryDirectory

from environment import ROOT


@contextmanager
def unpacked(commit: str) -> Iterator[Path | None]:
    """The folder of that release's sources. Without one, it prints why."""
    with TemporaryDirectory() as folder:
        archive = Path(folder) / "release.zip"
        command = ["git", "archive", "--output", str(archive), commit, "quat_align_addon"]
        if not which("git") or subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
            print(f"Not measured: this needs git, and a clone that holds the commit {commit}.")
            yield None
            return
        unpack_archive(archive, folder)
        yield Path(folder)


def times_with(sources: Path, module: str, *arguments: str) -> list[float]:
    """Run a module in a new process. It ends by printing its times on one line of stderr."""
    folders = {"PYTHONPATH": os.pathsep.join(map(str, (sources, ROOT / "scripts")))}
    command = [sys.executable, "-m", module, *arguments]
    # Python looks in the working folder first.
    done = subprocess.run(command, cwd=sources, env=os.environ | folders, capture_output=True, check=True)
    return [float(time) for time in done.stderr.splitlines()[-1].split()]
