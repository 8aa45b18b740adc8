"""Take the manual's screenshots in the real Blender, under Xvfb. It needs scrot.

Name a set to take it alone. "furnishing" needs the real assets that docs/performance.md lists.
"""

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
SETS = ("poses", "walkthrough", "hand_edits", "furnishing")


def take_screenshots(blender: Blender, script: Path, request: Path) -> None:
    """Blender's own screenshots are black under Xvfb, so it asks for each one through a file, and waits."""
    with ThreadPoolExecutor() as pool:
        running = pool.submit(blender.script, script, request, window=True)
        while not running.done():
            if request.exists():
                wanted = json.loads(request.read_text())
                target = IMAGES / f"{wanted['name']}.jpg"
                command = ["scrot", "--overwrite", "--quality", "80", "--autoselect", wanted["box"], str(target)]
                subprocess.run(command, env={**os.environ, **wanted["display"]}, check=True)
                request.unlink()
                print(f"Wrote {target}")
            time.sleep(0.1)
    if running.result().returncode:
        sys.exit(running.result().stderr)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SETS):
        sys.exit(f"No such set: {', '.join(sorted(unknown))}. Choose from {', '.join(SETS)}")
    with tempfile.TemporaryDirectory() as temporary:
        try:
            blender = Blender(Path(temporary))
            request = Path(temporary) / "request.json"
            for name in sys.argv[1:] or SETS:
                take_screenshots(blender, ROOT / "scripts" / "pictures" / f"{name}.py", request)
        except Unavailable as reason:
            sys.exit(f"No screenshots: {reason}")
