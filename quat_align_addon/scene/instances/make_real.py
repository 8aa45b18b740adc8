"""Replace instances with linked duplicates."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import chain
from typing import Any, Literal, NamedTuple

import bpy
import numpy as np
from bpy.types import ID, Collection, Depsgraph, Mesh, Object
from mathutils import Matrix, Vector

from ...core.progress import stage, steps
from ...core.rotation.decomposition import flat_and_sheared, has_shear, split_shear
from ...core.seating.body.up_axis import NO_AXIS, Z, foot_axis, up_axis_of_instances
from ...core.seating.rules import UPRIGHT
from ...core.settings import MAX_REAL
from ...core.vectors import AXES, WORLD_UP, Floats, cross, unit
from ..nodes.attributes import TINT
from ..nodes.graph import add_modifier
from ..progress import showing_progress
from ..reading.arrays import as_array
from ..reading.instanced import having_instances
from ..reading.objects import instance_count, is_scatter, may_instance
from ..reading.props import read_bodies
from ..reading.render_state import as_rendered
from ..reading.up_axes import remember_up_axes
from ..report import counted, warn
from ..rollback import rolling_back_on_error
from ..running_render import require_no_render
from ..scatter.store.layouts import delete_scatter
from ..scatter.store.tints import tints_of
from .duplicates import duplicates_of, local_copy, shear_empty, stem_of, use_object_materials
from .instancers import (
    InstanceId,
    holds_instances,
    is_whole_object,
    shown_parts,
    stop_legacy_instancing,
    without_instances,
)
from .rendering_alike import light_like, link_in_place_of, take_render_settings
from .still_pose import as_rendered_still

_UP_AXIS = "quat_align_template_up"  # Carries a template's up axis to its copies, and is then removed.


class _Part(NamedTuple):
    template: Object
    matrix: Matrix  # In the world, unless it has a parent.
    parent: int | None = None  # Among the parts of its instance.


@showing_progress()
def make_instances_real(instancer: Object, ups: Mapping[Object, Floats]) -> tuple[Collection, list[Object]]:
    """Returns the new collection and its objects. `ups` has each source's own up direction, where that is known."""
    require_no_render()
    if is_scatter(instancer):
        _require_few(instance_count(instancer))
    if not instancer.visible_get():
        raise ValueError(f'"{instancer.name}" is hidden, so it shows no instances')
    with rolling_back_on_error(), as_rendered_still([instancer]) as depsgraph:
        if not is_scatter(instancer):
            _require_few(len({instance for instance, _ in shown_parts(depsgraph, instancer)}))
        templates = _Templates(depsgraph, ups)
        instances: dict[InstanceId, list[_Part]] = defaultdict(list)
        for instance, part in shown_parts(depsgraph, instancer):
            if template := templates.of(part):
                instances[instance].append(_Part(template, part.matrix_world.copy()))
        if not instances:
            raise ValueError(f'"{instancer.name}" shows no instances of objects or meshes')
        collection = bpy.data.collections.new(instancer.name)
        for template in templates.sources:
            take_render_settings(template, instancer)
        rooted = _rooted(list(instances.values()), templates)
        families = _duplicate(rooted, collection)
        _light_like_sources(rooted, families, templates.sources, instancer)
        _keep_tints(instancer, list(instances), families)
        templates.remove()
    link_in_place_of(instancer, collection)
    with stage(0.7):
        _retire(instancer)
    _remember_up_axes(families)
    if templates.left_out:
        warn(f"{counted(templates.left_out, 'bare curve or point cloud')} could not be made real")
    return collection, [obj for family in families for obj in family]


def _keep_tints(instancer: Object, instances: list[InstanceId], families: list[list[Object]]) -> None:
    """A material that asks the instancer for an attribute also finds an object's custom property of that name."""
    if not (tints := tints_of(instancer)):
        return
    colours = tints(np.array([each[-1] for each in instances]))
    for family, colour in zip(families, colours.tolist(), strict=True):
        for obj in family:
            obj[TINT[0]] = colour


def _require_few(count: int) -> None:
    if count > MAX_REAL:
        raise ValueError(f"{count:,} instances is over the limit of {MAX_REAL:,} that can be made real")


class _Templates:
    """One free-standing object for each thing that is instanced, ready to be copied."""

    def __init__(self, depsgraph: Depsgraph, ups: Mapping[Object, Floats]) -> None:
        self._depsgraph = depsgraph
        self._source_ups = ups
        self._ups: dict[Object, Floats] = {}
        self._made: dict[ID | tuple[Object, str] | None, Object] = {}
        self.sources: dict[Object, Object] = {}  # For each template, the object whose looks it has.
        self.left_out = 0

    def of(self, part: bpy.types.DepsgraphObjectInstance) -> Object | None:
        shown = part.object
        whole = is_whole_object(part, self._depsgraph)
        if not whole and shown.type != "MESH":
            self.left_out += 1
            return None
        key = shown.original if whole else shown.data
        if key not in self._made:
            source = shown.original
            if whole and not (shown.type == "MESH" and _is_baked(source, self._depsgraph)):
                self._made[key] = _freed(local_copy(source))
            else:
                mesh: Mesh = bpy.data.meshes.new_from_object(shown)
                if whole:
                    use_object_materials(mesh, source)
                self._made[key] = _freed(local_copy(source)) if whole else bpy.data.objects.new(source.name, mesh)
                self._made[key].data = mesh
                self._made[key].modifiers.clear()
            self._made[key].pass_index = source.pass_index
            self.sources[self._made[key]] = source
            self._mark_up_axis(self._made[key], self._source_ups.get(shown.original))
        return self._made[key]

    def _mark_up_axis(self, template: Object, up: Floats | None) -> None:
        template[_UP_AXIS] = NO_AXIS
        if up is not None and (AXES @ up).max() >= UPRIGHT:
            template[_UP_AXIS] = int((AXES @ up).argmax())
        elif up is not None:
            self._ups[template] = up

    def upright_first(self, parts: list[_Part]) -> list[_Part]:
        """The first part becomes the root, so one of its own axes must be up. If none will do, an Empty is added."""
        if parts[0].template not in self._ups:
            return parts
        if (root := next((part for part in parts if part.template not in self._ups), None)) is not None:
            return [root, *(part for part in parts if part is not root)]
        if None not in self._made:
            self._made[None] = bpy.data.objects.new("Prop", None)
            self._mark_up_axis(self._made[None], WORLD_UP)
        location, rotation, _ = parts[0].matrix.decompose()
        up = parts[0].matrix.to_3x3() @ Vector(self._ups[parts[0].template].tolist())
        turn = rotation.to_matrix().col[2].rotation_difference(up) @ rotation
        return [_Part(self._made[None], Matrix.LocRotScale(location, turn, None)), *parts]

    def up_of(self, template: Object) -> Floats | None:
        return self._ups.get(template) if template[_UP_AXIS] == NO_AXIS else AXES[template[_UP_AXIS]]

    def empty_for(self, template: Object, role: Literal["Root", "Shear"]) -> Object:
        if (key := (template, role)) not in self._made:
            name = stem_of(template.name)
            self._made[key] = shear_empty(name) if role == "Shear" else bpy.data.objects.new(f"{name} Root", None)
            self._mark_up_axis(self._made[key], WORLD_UP)
        return self._made[key]

    def remove(self) -> None:
        bpy.data.batch_remove(list(self._made.values()))


def _rooted(instances: list[list[_Part]], templates: _Templates) -> list[list[_Part]]:
    """The parts of each instance, with its root first."""
    sheared: dict[tuple[Object, ...], list[int]] = defaultdict(list)
    for row in np.flatnonzero(has_shear(np.array([parts[0].matrix for parts in instances]))).tolist():
        sheared[tuple(part.template for part in instances[row])].append(row)
    nested: dict[int, list[_Part]] = {}
    for kind, rows in sheared.items():
        matrices = np.array([[part.matrix for part in instances[row]] for row in rows], dtype=np.float64)
        nested.update(zip(rows, _nested(kind, matrices.swapaxes(0, 1), templates), strict=True))
    return [nested.get(row) or templates.upright_first(parts) for row, parts in enumerate(instances)]


def _nested(kind: tuple[Object, ...], matrices: Floats, templates: _Templates) -> list[list[_Part]]:
    """Sheared instances of one kind, each as an upright Empty, Empties that shear, and the parts under those.

    `matrices` is (parts, instances, 4, 4). A parent inverse could hold the shear, but Blender's exporters drop it.
    """
    root = kind[0]
    parts = list(zip(kind, matrices, strict=True))
    if (up := templates.up_of(root)) is None:
        up = AXES[(unit(matrices[0, :, :3, :3].swapaxes(1, 2))[:, :, 2].mean(axis=0) @ AXES.T).argmax()]
    side = np.eye(3)[int(abs(up[0]) > 0.9)]
    frames = matrices[0].copy()
    frames[:, :3, :3] = _frame(frames[:, :3, :3] @ side, frames[:, :3, :3] @ up)
    if root.type == "EMPTY" and not may_instance(root) and root[_UP_AXIS] != NO_AXIS:
        frames[:, :3, :3] = frames[:, :3, :3] @ _frame(side, up).T
        del parts[0]
    else:
        root = templates.empty_for(root, "Root")
    columns: list[tuple[Object, Floats, int | None]] = [(root, frames, None)]
    holder = 0
    for template, worlds in parts:
        within = np.linalg.solve(frames, worlds)
        inner = np.linalg.pinv(columns[holder][1]) @ within if holder else within
        # Parts that are scaled alike share one Empty.
        if np.any(flat_and_sheared(inner)):
            outer, inner = split_shear(within)
            holder = len(columns)
            columns.append((templates.empty_for(template, "Shear"), outer, 0))
        columns.append((template, inner, holder))
    made = ([_Part(template, Matrix(each), parent) for each in stack.tolist()] for template, stack, parent in columns)
    return [list(family) for family in zip(*made, strict=True)]


def _frame(side: Floats, up: Floats) -> Floats:
    """The rotation with Z along `up`, and X toward `side`."""
    y = unit(cross(up, side))
    z = unit(up)
    return np.stack([cross(y, z), y, z], axis=-1)


def _is_baked(obj: Object, depsgraph: Depsgraph) -> bool:
    """Modifiers would be evaluated, and exported, once for each copy. Those that make instances must stay."""
    return bool(obj.modifiers) and (
        _depends_on_place(obj) or not (may_instance(obj) and holds_instances(depsgraph, obj))
    )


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
    obj.delta_location = (0, 0, 0)
    obj.delta_scale = (1, 1, 1)
    obj.delta_rotation_euler = (0, 0, 0)
    obj.delta_rotation_quaternion = (1, 0, 0, 0)
    obj.hide_viewport = obj.hide_render = obj.hide_select = obj.use_fake_user = False
    return obj


def _duplicate(instances: list[list[_Part]], collection: Collection) -> list[list[Object]]:
    copies = iter(duplicates_of([part.template for parts in instances for part in parts]))
    families = [[next(copies) for _ in parts] for parts in instances]
    for (first, *others), family in steps(zip(instances, families, strict=True), 0.2):
        family[0].matrix_world = first.matrix
        for part, child in zip(others, family[1:], strict=True):
            if part.parent is None:
                # The parent inverse can hold shear, which an object's own channels cannot.
                child.parent = family[0]
                child.matrix_basis = Matrix()
                child.matrix_parent_inverse = first.matrix.inverted_safe() @ part.matrix
            else:
                child.parent = family[part.parent]
                child.matrix_basis = part.matrix
                child.matrix_parent_inverse = Matrix()
    for obj in steps(chain.from_iterable(families), 0.3):
        collection.objects.link(obj)
    return families


def _light_like_sources(
    instances: list[list[_Part]], families: list[list[Object]], sources: Mapping[Object, Object], instancer: Object
) -> None:
    copies: dict[Object, list[Object]] = defaultdict(list)
    for part, obj in zip(chain(*instances), chain(*families), strict=True):
        if part.template in sources:
            copies[sources[part.template]].append(obj)
    light_like(copies, instancer)


def _remember_up_axes(families: list[list[Object]]) -> None:
    """A copy is tilted to its slope, so its pose would no longer tell Align which axis is up."""
    kinds: dict[tuple[Any, ...], list[list[Object]]] = defaultdict(list)
    for family in families:
        marks = [obj.pop(_UP_AXIS) for obj in family]
        kinds[marks[0], *(obj.data or obj.instance_collection for obj in family)].append(family)
    for (axis, *_), alike in kinds.items():
        roots = [family[0] for family in alike]
        body = read_bodies(bpy.context.evaluated_depsgraph_get(), alike[:1], "AUTO")
        if axis == NO_AXIS:
            linear = np.array([as_array(root.matrix_world)[:3, :3] for root in roots[:500]])
            axis = up_axis_of_instances(linear, foot_axis(body.shape_of(0)))
        bodies = body.take(np.zeros(len(roots), dtype=int))
        remember_up_axes(roots, bodies, range(len(roots)), np.full(len(roots), Z if axis == NO_AXIS else axis))


def _retire(instancer: Object) -> None:
    if is_scatter(instancer):
        delete_scatter(instancer)
    else:
        stop_legacy_instancing(instancer)
        with as_rendered([instancer]) as depsgraph:
            still_has_some = having_instances(depsgraph, [instancer])
        if still_has_some or having_instances(bpy.context.evaluated_depsgraph_get(), [instancer]):
            add_modifier(instancer, "Made Real", without_instances())
    bpy.context.view_layer.update()
