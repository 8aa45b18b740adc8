"""Builds test scenes, and measures them through Blender's evaluated objects without using the add-on."""

import math
from itertools import product

import bpy

# isort: split
import bmesh
import numpy as np
from mathutils import Matrix, Vector
from mathutils.bvhtree import BVHTree

from real_data import DATA


def link(name, data=None, at=(0, 0, 0), **properties):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.location = at
    for key, value in properties.items():
        setattr(obj, key, value)
    return obj


def mesh_object(name, vertices, faces, smooth=False, **properties):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.asarray(vertices, float).tolist(), [], np.asarray(faces).tolist(), shade_flat=not smooth)
    return link(name, mesh, **properties)


def primitive(name, operator, shift=(0, 0, 0), options=None, **properties):
    shape, mesh = bmesh.new(), bpy.data.meshes.new(name)
    getattr(bmesh.ops, operator)(shape, **options)
    bmesh.ops.translate(shape, vec=shift, verts=shape.verts)
    shape.to_mesh(mesh)
    shape.free()
    return link(name, mesh, **properties)


def box(name="Box", size=(1, 1, 1), centred=False, **properties):
    """A box with its origin in the middle of its base."""
    options = {"size": 1, "matrix": Matrix.Diagonal((*size, 1))}
    return primitive(name, "create_cube", (0, 0, 0 if centred else size[2] / 2), options, **properties)


def boxes(name, *spans, **properties):
    """One mesh of boxes, each given by its lowest and highest corner."""
    sides = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
    vertices = [corner for span in spans for corner in product(*zip(*span, strict=True))]
    return mesh_object(name, vertices, np.vstack([sides + 8 * index for index in range(len(spans))]), **properties)


def on_legs(name, half, height, *more, leg=0.03, **properties):
    """A top on four legs."""
    x, y = half
    legs = [
        ((a - leg, b - leg, 0), (a + leg, b + leg, height - 0.04))
        for a in (leg - x, x - leg)
        for b in (leg - y, y - leg)
    ]
    return boxes(name, ((-x, -y, height - 0.04), (x, y, height)), *legs, *more, **properties)


def rock(name="Rock", radius=1, subdivisions=2, **properties):
    return primitive(name, "create_icosphere", options={"subdivisions": subdivisions, "radius": radius}, **properties)


def trunk(name="Trunk", radius=0.5, **properties):
    options = {"cap_ends": True, "segments": 32, "radius1": radius, "radius2": radius, "depth": 3}
    return primitive(name, "create_cone", (0, 0, 1.5), options, **properties)


def sphere(name="Sphere", radius=5, segments=48, **properties):
    options = {"u_segments": segments, "v_segments": segments // 2, "radius": radius}
    obj = primitive(name, "create_uvsphere", options=options, **properties)
    obj.data.shade_smooth()
    return obj


def ramp(degrees=0, name="Ramp", half=10, reverse=False, **properties):
    """One face that rises along +X."""
    rise = half * math.tan(math.radians(degrees))
    corners = [(-half, -half, -rise), (half, -half, rise), (half, half, rise), (-half, half, -rise)]
    return mesh_object(name, corners, [[3, 2, 1, 0] if reverse else [0, 1, 2, 3]], **properties)


def ramp_normal(degrees):
    return np.array([-math.sin(math.radians(degrees)), 0, math.cos(math.radians(degrees))])


def grid(heights, step, name="Terrain", **properties):
    rows, columns = heights.shape
    y, x = np.mgrid[:rows, :columns]
    vertices = np.stack([(x - (columns - 1) / 2) * step, (y - (rows - 1) / 2) * step, heights], axis=-1)
    first = (y * columns + x)[:-1, :-1].ravel()
    faces = np.column_stack([first, first + 1, first + columns + 1, first + columns])
    return mesh_object(name, vertices.reshape(-1, 3), faces, **properties)


def landscape(height_at, half=10, step=0.25, **properties):
    y, x = np.mgrid[-half : half + step / 2 : step, -half : half + step / 2 : step]
    return grid(height_at(x, y) + 0 * x, step, **properties)


def hills(**properties):
    return landscape(lambda x, y: np.sin(x / 2) + np.cos(y / 1.5), **{"smooth": True, **properties})


def reference_terrain(**properties):
    elevation = np.load(DATA / "terrain" / "jacksboro_fault_dem.npz")["elevation"].astype(float)
    return grid((elevation - elevation.min()) / 80, 0.5, **properties)


def real_props(pattern="*"):
    props = []
    for path in sorted((DATA / "props").glob(f"{pattern}.obj")):
        bpy.ops.wm.obj_import(filepath=str(path))
        props += bpy.context.selected_objects
    return props


def y_up_box(name="Imported", **properties):
    """A tall box as an importer leaves it: local +Y up, and a quarter turn about X."""
    obj = box(name, (0.4, 0.4, 2), rotation_euler=(math.pi / 2, 0, 0), **properties)
    obj.data.transform(Matrix.Rotation(-math.pi / 2, 4, "X"))
    return obj


def collection_of(name, *objects, in_scene=True):
    collection = bpy.data.collections.new(name)
    for obj in objects:
        for old in obj.users_collection:
            old.objects.unlink(obj)
        collection.objects.link(obj)
    if in_scene:
        bpy.context.scene.collection.children.link(collection)
    return collection


def instance_of(collection, **properties):
    return link("Instance", instance_type="COLLECTION", instance_collection=collection, **properties)


def instance_on_points(points, source, name="Instancer", rotation=(0, 0, 0), scale=(1, 1, 1), **properties):
    """An object with a hand-built Instance on Points tree."""
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeObjectInfo", "GeometryNodeInstanceOnPoints", "NodeGroupOutput")
    given, info, instances, result = map(tree.nodes.new, kinds)
    info.inputs["Object"].default_value = source
    info.inputs["As Instance"].default_value = True
    instances.inputs["Rotation"].default_value, instances.inputs["Scale"].default_value = rotation, scale
    tree.links.new(given.outputs[0], instances.inputs["Points"])
    tree.links.new(info.outputs["Geometry"], instances.inputs["Instance"])
    tree.links.new(instances.outputs[0], result.inputs[0])
    obj = mesh_object(name, points, [], **properties)
    obj.modifiers.new(name, "NODES").node_group = tree
    return obj


def select(*objects, active=None):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in (*objects, active))
    bpy.context.view_layer.objects.active = active or (objects[0] if objects else None)


def world(obj):
    return np.array(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world, dtype=float)


def position(obj):
    return world(obj)[:3, 3]


def axis(obj, index=2):
    column = world(obj)[:3, index]
    return column / np.linalg.norm(column)


def degrees_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(np.multiply(a, b), axis=-1)))


def tilt(obj, index=2):
    return degrees_between(axis(obj, index), (0, 0, 1))


def channels(obj):
    paths = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
    return [tuple(getattr(obj, path)) for path in paths], sorted(obj.keys())


def triangles_of(obj, depsgraph=None):
    """World vertices, and triangles."""
    evaluated = obj.evaluated_get(depsgraph or bpy.context.evaluated_depsgraph_get())
    mesh = evaluated.to_mesh()
    vertices, triangles = np.empty((len(mesh.vertices), 3)), np.empty((len(mesh.loop_triangles), 3), dtype=int)
    mesh.vertices.foreach_get("co", vertices.ravel())
    mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
    evaluated.to_mesh_clear()
    return through(np.array(evaluated.matrix_world, dtype=float), vertices), triangles


def through(matrix, points):
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def vertices_of(obj):
    return triangles_of(obj)[0]


def tree_of(obj, depsgraph=None):
    vertices, triangles = triangles_of(obj, depsgraph)
    return BVHTree.FromPolygons(vertices.tolist(), triangles.tolist())


def heights_over(tree, points):
    hits = (tree.ray_cast(Vector((x, y, z + 100)), Vector((0, 0, -1)))[0] for x, y, z in points)
    return np.array([np.inf if hit is None else point[2] - hit.z for point, hit in zip(points, hits, strict=True)])


def clearance(obj, tree, steps=12):
    """The least height of a prop's faces over the ground, from a lattice of points on every triangle."""
    vertices, triangles = triangles_of(obj)
    size, points = np.ptp(vertices, axis=0).max(), [vertices]
    for corners in vertices[triangles]:
        count = int(4 * steps * np.ptp(corners, axis=0).max() / size) + 1
        lattice = [(u, v, count - u - v) for u in range(count + 1) for v in range(count + 1 - u)]
        points.append(np.array(lattice) @ corners / count)
    return heights_over(tree, np.vstack(points)).min()


def instances(obj, source=None, depsgraph=None):
    """The world matrix of each mesh that an object instances."""
    found = [
        np.array(instance.matrix_world, dtype=float)
        for instance in (depsgraph or bpy.context.evaluated_depsgraph_get()).object_instances
        if instance.is_instance
        and instance.parent.original == obj
        and instance.object.type == "MESH"
        and source in (None, instance.object.original)
    ]
    return np.array(found).reshape(-1, 4, 4)


def instance_vertices(obj, source):
    """The world vertices of each instance of one source."""
    vertices = np.array([vertex.co for vertex in source.data.vertices])
    return np.array([through(matrix, vertices) for matrix in instances(obj, source)])


def spots(obj, source=None):
    return instances(obj, source)[:, :3, 3]


def in_render(measure):
    """What `measure` makes of the dependency graph of a real render."""
    results = []

    class Probe(bpy.types.RenderEngine):
        bl_idname = bl_label = "PROBE"

        def render(self, depsgraph):
            results.append(measure(depsgraph))

    bpy.utils.register_class(Probe)
    scene = bpy.context.scene
    scene.camera = scene.camera or link("Camera", bpy.data.cameras.new("Camera"))
    scene.render.engine, scene.render.resolution_percentage = "PROBE", 1
    bpy.ops.render.render()
    scene.render.engine = "CYCLES"
    bpy.utils.unregister_class(Probe)
    return results[0]


def spot_set(obj):
    return set(map(tuple, spots(obj).round(4)))


def least_distance(points):
    distances = np.linalg.norm(points[:, None] - points, axis=-1)
    return distances[np.triu_indices(len(points), 1)].min()


def data_blocks():
    return [sorted(getattr(bpy.data, kind).keys()) for kind in ("objects", "meshes", "node_groups", "collections")]


def near(a, b, tolerance=1e-3):
    return np.allclose(a, b, rtol=0, atol=tolerance)
