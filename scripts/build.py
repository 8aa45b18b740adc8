"""Write the extension zip that artists install."""

import argparse
import re
import zipfile
from pathlib import Path

from environment import ROOT

# These start and end a process of their own, which an extension never has.
PIP_ONLY = ("cli/__main__.py", "cli/shutdown.py")
THREADS = "core/threads.py"
SHIPPED = ("*.py", "thumbnails/*.jpg", "groups/*.blend", "ASSETS.txt")


def build(folder: Path, threads: bool = True) -> Path:
    manifest = ROOT / "blender_manifest.toml"
    package = ROOT / "quat_align_addon"
    (version,) = re.findall(r'^version = "(.+)"', manifest.read_text(encoding="utf-8"), re.MULTILINE)
    # Blender wants the package's own files beside the manifest.
    shipped = sorted(path for pattern in SHIPPED for path in package.rglob(pattern))
    files = {path.relative_to(package).as_posix(): path for path in shipped}
    for name in PIP_ONLY if threads else (*PIP_ONLY, THREADS):
        del files[name]
    files.update({path.name: path for path in (manifest, ROOT / "LICENSE")})
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{package.name}-{version}{'' if threads else '-no-threads'}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, path in files.items():
            archive.write(path, name)
    return target


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "dist", help="the folder to write to (default: dist)")
    parser.add_argument(
        "--no-threads",
        action="store_true",
        help="for Blender's extensions platform, which allows no threads. The results are the same",
    )
    given = parser.parse_args()
    print(f"Wrote {build(given.output, threads=not given.no_threads)}")
