"""Loads a .glb in three.js, under Node. It comes from npm, and NODE_PATH says where it is."""

import json
import os
import shutil
import subprocess

import pytest

_LOAD = """
const load = name => import(require("url").pathToFileURL(name));
const loader = require.resolve("three/examples/jsm/loaders/GLTFLoader.js");
const library = require("path").join(loader, "../../../../build/three.module.js");
Promise.all([load(library), load(loader)]).then(async ([THREE, { GLTFLoader }]) => {
    const [path, view, time] = JSON.parse(process.argv[1]);
    const bytes = new Uint8Array(require("fs").readFileSync(path));
    const { scene, animations } = await new GLTFLoader().parseAsync(bytes.buffer, "");
    const mixer = new THREE.AnimationMixer(scene);
    animations.forEach(clip => mixer.clipAction(clip).play());
    mixer.setTime(time);
    scene.updateMatrixWorld(true);
    const camera = new THREE.OrthographicCamera(view[0], view[1], view[3], view[2], 0, 200);
    camera.position.y = 100;
    camera.rotation.x = -Math.PI / 2;
    camera.updateMatrixWorld();
    const frustum = new THREE.Frustum().setFromProjectionMatrix(
        camera.projectionMatrix.clone().multiply(camera.matrixWorldInverse));
    const zUp = ({ x, y, z }) => [x, -z, y], meshes = [], shapes = [];
    scene.traverse(mesh => {
        if (!mesh.isMesh) return;
        const { position, _ID } = mesh.geometry.attributes, ids = [], spots = [], vertices = [];
        if (!shapes.includes(position)) shapes.push(position);
        for (let row = 0; row < (mesh.isInstancedMesh ? mesh.count : 1); row++) {
            const matrix = new THREE.Matrix4();
            if (mesh.isInstancedMesh) mesh.getMatrixAt(row, matrix);
            matrix.premultiply(mesh.matrixWorld);
            ids.push(_ID ? _ID.getX(row) | _ID.getY(row) << 16 : mesh.userData._ID);
            spots.push(zUp(new THREE.Vector3().setFromMatrixPosition(matrix)));
            for (let corner = 0; corner < position.count; corner++)
                vertices.push(zUp(mesh.getVertexPosition(corner, new THREE.Vector3()).applyMatrix4(matrix)));
        }
        const is_drawn = frustum.intersectsObject(mesh);
        const colours = Array.from(mesh.instanceColor?.array ?? []);
        meshes.push({ colours, name: mesh.name, shape: shapes.indexOf(position), ids, spots, vertices, is_drawn });
    });
    console.log(JSON.stringify(meshes));
});
"""


def meshes(path, view=(-1, 1, -1, 1), seconds=0):
    """In Blender's axes, at that time. `view` is the range of X and of Y that a camera sees from above."""
    command = ["node", "-e", _LOAD, json.dumps([str(path), view, seconds])]
    done = shutil.which("node") and subprocess.run(command, capture_output=True, text=True)
    if not done or "Cannot find module 'three" in done.stderr:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Node.js does not find the three package")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
