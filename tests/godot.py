"""Imports a .glb in Godot 3, with no window. GODOT names the program."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

PROGRAM = os.environ.get("GODOT") or shutil.which("godot3-server")
_PATIENCE = 200  # Seconds.
_INSPECT = """extends SceneTree

var frames = 0
var found = {"meshes": [], "bodies": 0, "widest": 0, "hits": []}

func _initialize():
    get_root().add_child(load("res://level.glb").instance())

func visit(node):
    found.widest = max(found.widest, node.get_child_count())
    found.bodies += int(node is StaticBody)
    if node is MeshInstance:
        var pose = node.global_transform
        var columns = []
        for each in [pose.basis.x, pose.basis.y, pose.basis.z, pose.origin]:
            columns.append([each.x, each.y, each.z])
        found.meshes.append([node.name, columns])
    for child in node.get_children():
        visit(child)

func _iteration(_delta):
    frames += 1
    if frames < 3:  # Until the bodies are in the physics space.
        return false
    visit(get_root())
    for place in %s:
        var top = Vector3(place[0], 100, -place[1])
        var hit = get_root().world.direct_space_state.intersect_ray(top, top - Vector3(0, 200, 0))
        found.hits.append(hit.position.y if hit else null)
    var file = File.new()
    file.open("res://found.json", File.WRITE)
    file.store_string(to_json(found))
    file.close()
    return true
"""
_Z_UP = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])


def import_into(project, path):
    """Returns how many seconds it took."""
    shutil.copy(path, project / "level.glb")
    (project / "project.godot").write_text("config_version=4\n")
    began = time.monotonic()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([PROGRAM, "-e", "--path", project], **quiet) as editor:
        try:
            while not list(project.glob(".import/level*.md5")):
                assert editor.poll() is None and time.monotonic() - began < _PATIENCE, "Godot did not import it"
                time.sleep(0.05)
            return time.monotonic() - began
        finally:
            editor.kill()


def imported(path, rays=()):
    """In Blender's axes: each mesh's name and matrix, and the height at which a ray down each X and Y hits a body."""
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder)
        import_into(project, path)
        (project / "inspect.gd").write_text(_INSPECT % json.dumps(np.asarray(rays).tolist()))
        done = subprocess.run([PROGRAM, "--path", project, "-s", "inspect.gd"], capture_output=True, timeout=_PATIENCE)
        assert (project / "found.json").exists(), done.stderr
        found = json.loads((project / "found.json").read_text())
    poses = ((name, _Z_UP @ np.transpose(columns)) for name, columns in found["meshes"])
    return found | {"meshes": [(name, np.column_stack([pose[:, :3] @ _Z_UP.T, pose[:, 3]])) for name, pose in poses]}
