"""Reads exported files back with code that is not ours."""

import json
import os
import shutil
import subprocess
import sys

import bpy
import numpy as np
import pytest

import scenes as s

_VALIDATE = """
require("gltf-validator").validateBytes(new Uint8Array(require("fs").readFileSync(process.argv[1])))
    .then(report => console.log(JSON.stringify(report.issues.messages.filter(each => each.severity == 0))))
"""
# In a process of its own, since Blender holds another copy of USD.
_READ_USD = """
import json, sys
import numpy as np
from pxr import Usd, UsdGeom
stage, cache, found, count = Usd.Stage.Open(sys.argv[1]), UsdGeom.XformCache(), [], 0
def add(mesh, matrix):
    points = np.array(UsdGeom.Mesh(mesh).GetPointsAttr().Get(0) or np.empty((0, 3)))
    found.extend((points @ np.array(matrix)[:3, :3] + np.array(matrix)[3, :3]).tolist())
every = Usd.TraverseInstanceProxies()
prims = iter(stage.Traverse(Usd.TraverseInstanceProxies()))
for prim in prims:
    if instancer := UsdGeom.PointInstancer(prim):
        prims.PruneChildren()
        roots = [stage.GetPrimAtPath(path) for path in instancer.GetPrototypesRel().GetTargets()]
        matrices = instancer.ComputeInstanceTransformsAtTime(0, 0)
        for index, matrix in zip(instancer.GetProtoIndicesAttr().Get(0), matrices):
            count += 1
            for mesh in filter(UsdGeom.Mesh, Usd.PrimRange(roots[index], every)):
                within = cache.ComputeRelativeTransform(mesh, roots[index])[0]
                add(mesh, within * matrix * cache.GetLocalToWorldTransform(prim))
    elif UsdGeom.Mesh(prim):
        add(prim, cache.GetLocalToWorldTransform(prim))
print(json.dumps([found, count]))
"""


def gltf_document(path):
    data = path.read_bytes()
    return json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])


def gltf_errors(path):
    """Khronos's validator. It comes from npm, and NODE_PATH says where it is."""
    done = shutil.which("node") and subprocess.run(["node", "-e", _VALIDATE, path], capture_output=True, text=True)
    if not done or "Cannot find module" in done.stderr:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Node.js does not find the gltf-validator package")
    return json.loads(done.stdout)


def usd_vertices(path):
    """World vertices, and how many instances PointInstancers hold."""
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PXR_")}
    done = subprocess.run([sys.executable, "-c", _READ_USD, path], capture_output=True, text=True, env=plain)
    assert done.returncode == 0, done.stderr
    vertices, count = json.loads(done.stdout)
    return np.array(vertices), count


def shown_vertices(depsgraph=None):
    """Of every mesh that has faces, in world space."""
    found = []
    for each in (depsgraph or bpy.context.evaluated_depsgraph_get()).object_instances:
        if each.object.type == "MESH" and each.object.data.polygons:
            found.append(
                s.through(np.array(each.matrix_world), np.array([vertex.co for vertex in each.object.data.vertices]))
            )
    return np.vstack(found)


def imported_vertices(path):
    bpy.ops.wm.read_homefile(use_empty=True)
    {".glb": bpy.ops.import_scene.gltf, ".fbx": bpy.ops.import_scene.fbx}[path.suffix](filepath=str(path))
    return shown_vertices()
