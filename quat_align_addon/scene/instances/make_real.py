"""Replace instances with linked duplicates."""

from collections import defaultdict
from typing import Any, NamedTuple

import bpy
from bpy.types import Collection, Depsgraph, Mesh, Object
from mathutils import Matrix

from ...core.settings import MAX_REAL
from ..nodes.graph import Graph, Value, add_modifier, shared_group
from ..nodes.modifier import remove_modifier
from ..progress import showing_progress
from ..reading.instanced import having_instances
from ..reading.objects import instance_count, is_scatter
from ..report import counted, warn
from ..rollback import rolling_back_on_error
from .instancers import InstanceId, is_whole_object, showing_all_particles, shown_parts, stop_legacy_instancing


class _Part(NamedTuple):
    template: Object
    matrix: Matrix


def make_instances_real(instancer: Object) -> list[Object]:
    if is_scatter(instancer):
        _require_few(instance_count(instancer))
    if not instancer.visible_get():
        raise ValueError(f'"{instancer.name}" is hidden, so it shows no instances')
    with rolling_back_on_error(), showing_all_particles(instancer) as depsgraph:
        if not is_scatter(instancer):
            _require_few(len({instance for instance, _ in shown_parts(depsgraph, instancer)}))
        templates = _Templates(depsgraph)
        instances: dict[InstanceId, list[_Part]] = defaultdict(list)
        for instance, part in shown_parts(depsgraph, instancer):
            if template := templates.of(part):
                instances[instance].append(_Part(template, part.matrix_world.copy()))
        if not instances:
            raise ValueError(f'"{instancer.name}" shows no instances of objects or meshes')
        collection = bpy.data.collections.new(instancer.name)
        made = _duplicate(list(instances.values()), collection)
        templates.remove()
    homes = [home for home in instancer.users_collection if not home.library]
    (homes[0] if homes else bpy.context.scene.collection).children.link(collection)
    _retire(instancer)
    if sheared := sum(_is_sheared(parts[0].matrix) for parts in instances.values()):
        warn(f"{counted(sheared, 'instance')} changed shape, since an object cannot hold the shear of uneven scale")
    if templates.left_out:
        warn(f"{counted(templates.left_out, 'bare curve or point cloud')} could not be made real")
    return made


def _is_sheared(matrix: Matrix) -> bool:
    x, y, z = (axis.normalized() for axis in matrix.to_3x3().col)
    return max(abs(x.dot(y)), abs(y.dot(z)), abs(z.dot(x))) > 1e-3


def _require_few(count: int) -> None:
    if count > MAX_REAL:
        raise ValueError(f"{count:,} instances is over the limit of {MAX_REAL:,} that can be made real")


class _Templates:
    """One free-standing object for each thing that is instanced, ready to be copied."""

    def __init__(self, depsgraph: Depsgraph) -> None:
        self._depsgraph = depsgraph
        self._made: dict[Any, Object] = {}
        self.left_out = 0

    def of(self, part: bpy.types.DepsgraphObjectInstance) -> Object | None:
        shown, whole = part.object, is_whole_object(part, self._depsgraph)
        if not whole and shown.type != "MESH":
            self.left_out += 1
            return None
        key = shown.original if whole else shown.data
        if key not in self._made:
            if whole and not (shown.type == "MESH" and _depends_on_place(shown.original)):
                self._made[key] = _freed(shown.original.copy())
            else:
                mesh: Mesh = bpy.data.meshes.new_from_object(shown)
                for index, slot in enumerate(shown.original.material_slots if whole else ()):
                    if slot.link == "OBJECT":
                        mesh.materials[index] = slot.material
                self._made[key] = bpy.data.objects.new(shown.original.name, mesh)
        return self._made[key]

    def remove(self) -> None:
        bpy.data.batch_remove(list(self._made.values()))


def _depends_on_place(obj: Object) -> bool:
    """A modifier that points at another object, such as a Boolean, would give another shape somewhere else."""
    return any(
        isinstance(getattr(modifier, field.identifier), Object | Collection)
        for modifier in obj.modifiers
        for field in modifier.bl_rna.properties
        if field.type == "POINTER"
    )


def _freed(obj: Object) -> Object:
    """Without all that would pull it away from its instance's place, or hide it."""
    obj.animation_data_clear()
    obj.constraints.clear()
    obj.parent = None
    if obj.instance_type != "COLLECTION":
        obj.instance_type = "NONE"
    obj.delta_location, obj.delta_scale = (0, 0, 0), (1, 1, 1)
    obj.delta_rotation_euler, obj.delta_rotation_quaternion = (0, 0, 0), (1, 0, 0, 0)
    obj.hide_viewport = obj.hide_render = obj.hide_select = obj.use_fake_user = False
    return obj


def _duplicate(instances: list[list[_Part]], collection: Collection) -> list[Object]:
    made = []
    with showing_progress() as progress:
        for done, (first, *others) in enumerate(instances):
            root = first.template.copy()
            root.matrix_world = first.matrix
            made.append(root)
            for template, matrix in others:
                child = template.copy()
                # The parent inverse can hold shear, which an object's own channels cannot.
                child.parent, child.matrix_basis = root, Matrix()
                child.matrix_parent_inverse = first.matrix.inverted_safe() @ matrix
                made.append(child)
            if done % 500 == 0:
                progress(done / len(instances))
        for obj in made:
            collection.objects.link(obj)
    return made


def _retire(instancer: Object) -> None:
    if is_scatter(instancer):
        mesh = instancer.data
        remove_modifier(instancer)
        bpy.data.batch_remove([instancer, mesh] if mesh.users == 1 else [instancer])
    else:
        stop_legacy_instancing(instancer)
        if having_instances(bpy.context.evaluated_depsgraph_get(), [instancer]):
            add_modifier(instancer, "Made Real", _without_instances())
    bpy.context.view_layer.update()


@shared_group("Quat Align Made Real", {"Geometry": "Geometry"}, {"Geometry": "Geometry"})
def _without_instances(graph: Graph) -> Value:
    """Drop the instances that were made real, and keep the rest."""
    return graph.node("GeometryNodeDeleteGeometry", graph["Geometry"], domain="INSTANCE")
