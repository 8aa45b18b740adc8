"""Take the manual's screenshots in the real Blender, under Xvfb. It needs scrot."""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from environment import ROOT
from real_blender import Blender, Unavailable

IMAGES = ROOT / "docs" / "images"


def take_screenshots(folder: Path) -> None:
    """Blender's own screenshots are black under Xvfb, so it asks for each one through a file, and waits."""
    request = folder / "request.json"
    with ThreadPoolExecutor() as pool:
        running = pool.submit(Blender(folder).script, ROOT / "scripts" / "pictures" / "poses.py", request, window=True)
        while not running.done():
            if request.exists():
                wanted = json.loads(request.read_text())
                target = IMAGES / f"{wanted['name']}.jpg"
                command = ["scrot", "--overwrite", "--quality", "90", "--autoselect", wanted["box"], str(target)]
                subprocess.run(command, env={**os.environ, **wanted["display"]}, check=True)
                request.unlink()
                print(f"Wrote {target}")
            time.sleep(0.1)
    if running.result().returncode:
        sys.exit(running.result().stderr)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        try:
            take_screenshots(Path(temporary))
        except Unavailable as reason:
            sys.exit(f"No screenshots: {reason}")
