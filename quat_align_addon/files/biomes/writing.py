"""Save a biome.

Packing textures, making linked props local and rendering all change the open file. So the props are copied out as they
are, and a second Blender does that work on the copy, in `finishing`.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
import numpy as np
from bpy.types import Image, Object

from ...core.progress import stage
from ...scene.biomes.capturing import Capture, capture
from ...scene.biomes.likeness import Likeness, pixels_of
from ...scene.biomes.privacy import registered_on
from ...scene.biomes.stored import HEADER, peeking, stored_layers
from ...scene.biomes.usage import used_by
from ...scene.progress import showing_progress
from ...scene.reading.objects import Hierarchy, is_scatter
from ...scene.reading.visibility import Visibility
from ...scene.report import warn
from ...scene.running_render import require_no_render
from ...scene.scatter.store.record import Members
from ..reading_back import WriteError, blender_writing, cause_in, read_back, require_room_after
from ..saving import drafts_of

COPY = "copy.blend"
JOB = "job.json"
RESULT = "result.json"
HOLDER = "Quat Align Biome Copy"

# These are seconds.
_USUAL_WAIT = 3
_PATIENCE = 600


@showing_progress()
def write_biome(target: Path, scatters: Members) -> None:
    if bpy.data.filepath and target.exists() and target.resolve() == Path(bpy.data.filepath).resolve():
        raise ValueError(f'"{target}" is the open file. Give the biome another name')
    if target.is_file() and _is_other_blend(target):
        raise ValueError(f'"{target}" is a .blend file that is not a biome. Give the biome another name')
    require_no_render()
    found = capture(target.stem, scatters)
    with drafts_of([target]) as drafts, TemporaryDirectory(prefix="quat-align-") as temporary:
        _copy_out(found, Path(temporary), drafts[target])
        left = [*found.left, *_finish(Path(temporary))]
    if left:
        warn(f"besides the terrain, these stay behind: {'; '.join(left)}")


def _is_other_blend(path: Path) -> bool:
    try:
        with peeking(path, "meshes", HEADER) as header:
            return header is None
    except ValueError:  # It is no .blend, or a damaged one.
        return False


def _copy_out(found: Capture, folder: Path, draft: Path) -> None:
    roots = list(dict.fromkeys(root for layer in found.biome.layers for root in layer.props))
    hierarchy = Hierarchy()
    visibility = Visibility()
    likeness = Likeness()
    members = list(roots)
    hidden = list[Object]()
    for root in roots:
        children = hierarchy.descendants(root)
        parts = visibility.parts(root, children, found.parts)
        # Colliders, cutters and lower levels of detail come too, though they are not shown.
        others = [obj for obj in children if obj.users_collection and obj not in parts and obj not in found.place]
        members += [obj for obj in (*parts, *others) if not is_scatter(obj) and obj.type != "CAMERA"]
        hidden += [obj for obj in others if visibility.hidden(obj) != visibility.hidden(root)]
    members = list(dict.fromkeys(members))
    for obj in members:
        if obj.mode == "EDIT":
            obj.update_from_editmode()
    # A file holds no pixels that were painted and not saved.
    used = used_by(members)
    painted = [block for block in used if isinstance(block, Image) and block.is_dirty]
    for number, image in enumerate(painted):
        np.save(folder / f"{number}.npy", pixels_of(image))
    job = {
        "draft": str(draft),
        "frame": bpy.context.scene.frame_current,
        "layers": stored_layers(found.biome.layers, roots),
        "props": [(root.name, likeness.of(root)) for root in roots],
        "hidden": [members.index(obj) for obj in hidden if obj not in roots],
        "place": [(obj.name, bool(obj.library)) for obj in found.place],
        "painted": [tuple(image.size) for image in painted],
        "registered": registered_on(used),
    }
    (folder / JOB).write_text(json.dumps(job), encoding="utf-8")
    holder = bpy.data.meshes.new(HOLDER)
    try:
        holder["members"] = members
        holder["painted"] = painted
        with blender_writing():
            bpy.data.libraries.write(str(folder / COPY), {holder}, path_remap="ABSOLUTE")
    finally:
        bpy.data.meshes.remove(holder)
    read_back(folder / COPY)


def _run(command: list[str], environment: dict[str, str], log: Path) -> int:
    """Returns its exit status. Nothing says how long it will take, so progress slows as the wait goes on."""
    began = time.monotonic()
    with (
        stage() as progress,
        # Not a pipe, which Python reads with threads on Windows.
        log.open("wb") as errors,
        subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors
        ) as process,
    ):
        try:
            while (waited := time.monotonic() - began) < _PATIENCE:
                progress(waited / (waited + _USUAL_WAIT))
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(timeout=0.1)
            raise subprocess.TimeoutExpired(command, _PATIENCE)
        finally:
            process.kill()


def _finish(folder: Path) -> list[str]:
    """Has the second Blender write the draft. Returns what stays behind."""
    script = str(Path(__file__).with_name("second_blender.py"))
    environment = dict(os.environ)
    if program := bpy.app.binary_path:
        command = [program, "--background", "--factory-startup", "--python", script, "--", str(folder)]
    else:
        # As a Python module, Blender has no program of its own, and is found where it was here.
        command = [sys.executable, "-P", script, str(folder)]
        own = Path(bpy.__file__).parents[2]  # It adds these itself, and cannot start if they are there already.
        environment["PYTHONPATH"] = os.pathsep.join(
            str(each) for each in sys.path if not Path(each).is_relative_to(own)
        )
    log = folder / "errors.txt"
    try:
        status = _run(command, environment, log)
    except (OSError, subprocess.TimeoutExpired) as error:
        reason = error.strerror if isinstance(error, OSError) else "it took too long"
        raise WriteError(f"the second Blender that packs and renders it did not run: {reason}") from None
    if not (folder / RESULT).exists():
        require_room_after(log)
        last = cause_in(log.read_text(encoding="utf-8", errors="replace") or str(status))
        raise WriteError(f"the second Blender that packs and renders it stopped: {last}")
    require_room_after(folder / RESULT)
    result = json.loads((folder / RESULT).read_text(encoding="utf-8"))
    if "errno" in result:
        raise OSError(result["errno"], result["error"])
    if "error" in result:
        raise WriteError(result["error"])
    return list(result["left"])
