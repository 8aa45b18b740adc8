"""Make props stand alone. It changes the whole open file, so it is only for a process that has a copy."""

from collections.abc import Iterator, Sequence
from typing import Any

import bpy
from bpy.types import ID, Collection, Key, Object, Scene

from ..reading.objects import is_scatter, may_instance, shown_collection
from ..rollback import all_data_blocks
from .scripts import remove_scripts
from .usage import used_by

_INSTANCING = {"NODES", "PARTICLE_SYSTEM"}


def detach(members: Sequence[Object], place: set[Object]) -> list[str]:
    """`members` are the props with all under them. Returns what stays behind, for the artist."""
    left = [f'the script in "{name}"' for name in remove_scripts(all_data_blocks())]
    own = _with_shown(members)
    place = place - own
    _show([obj for obj in bpy.data.objects if not obj.library])
    worlds = {obj: obj.matrix_world.copy() for obj in bpy.data.objects}
    # What nodes, particles and materials still point at once the ties are cut, such as a leaf, is part of the prop.
    waiting = own
    while waiting:
        for obj in waiting:
            left += _cut_ties(obj, own, worlds[obj])
        for block in used_by(own, through_objects=False):
            _drop_pointers(block, own)
        waiting = {block for block in used_by(own, through_objects=False) if isinstance(block, Object)} - own - place
        own = own | waiting
    left += [f'"{obj.name}", which a prop points at' for obj in used_by(own, through_objects=False) & place]
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj not in own])
    bpy.data.batch_remove([scene for scene in bpy.data.scenes if scene != bpy.context.scene])
    for obj in list(bpy.context.scene.collection.objects):
        bpy.context.scene.collection.objects.unlink(obj)
    return sorted({*left, *_pack(used_by(own, through_objects=False))})


def make_all_local(tracked: set[Object]) -> set[Object]:
    """Returns the tracked objects, with any that took their place."""
    for block in [each for each in all_data_blocks() if each.override_library and not each.library]:
        block.make_local(clear_liboverride=True)
    # Blender leaves data linked while only linked data uses it, and copies what both kinds use. Each pass frees more.
    made: dict[ID, Any] = {}
    while True:
        count = len(made)
        for block in [each for each in all_data_blocks() - made.keys() if each.library and not isinstance(each, Key)]:
            if not (local := block.make_local(clear_liboverride=True)).library:
                made[block] = local
        for block, local in made.items():
            if local != block:
                block.user_remap(local)
        if len(made) == count:
            return tracked | {made[obj] for obj in tracked if obj in made}


def _with_shown(members: Sequence[Object]) -> set[Object]:
    found = list(members)
    for obj in found:
        if shown := shown_collection(obj):
            found += [each for each in shown.all_objects if each not in found and not is_scatter(each)]
    return set(found)


def _show(objects: Sequence[Object]) -> None:
    """So that they are evaluated."""
    disabled = [obj for obj in objects if obj.hide_viewport]
    for obj in objects:
        obj.hide_viewport = False
        if obj.name not in bpy.context.scene.collection.objects:
            bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    for obj in disabled:
        obj.hide_viewport = True


def _cut_ties(obj: Any, own: set[Object], world: Any) -> Iterator[str]:
    """It keeps the pose and the shape that they gave it."""

    def is_tied(holder: Any) -> bool:
        parts = [holder, *getattr(holder, "targets", ()), *getattr(holder, "projectors", ())]
        return any(not own.issuperset(_objects_of(each)) for each in parts)

    constraints = [each for each in obj.constraints if is_tied(each)]
    modifiers = [each for each in obj.modifiers if each.type not in _INSTANCING and is_tied(each)]
    for kind, ties in (("constraint", constraints), ("modifier", modifiers)):
        yield from (f'the {kind} "{each.name}" of "{obj.name}"' for each in ties)
    if modifiers and obj.type == "MESH" and not may_instance(obj):
        is_disabled = obj.hide_viewport
        obj.hide_viewport = False
        depsgraph = bpy.context.evaluated_depsgraph_get()
        name = obj.data.name
        shown = obj.evaluated_get(depsgraph)
        obj.data = bpy.data.meshes.new_from_object(shown, preserve_all_data_layers=True, depsgraph=depsgraph)
        obj.data.name = name
        obj.hide_viewport = is_disabled
        modifiers = list(obj.modifiers)
    for modifier in modifiers:
        obj.modifiers.remove(modifier)
    for constraint in constraints:
        obj.constraints.remove(constraint)
    for bone in obj.pose.bones if obj.pose else ():
        for constraint in [each for each in bone.constraints if is_tied(each)]:
            yield f'the constraint "{constraint.name}" of "{obj.name}"'
            bone.constraints.remove(constraint)
    if has_left := obj.parent and obj.parent not in own:
        yield f'the parent of "{obj.name}"'
        obj.parent = None
    if has_left or constraints:
        obj.matrix_world = world


def _objects_of(holder: Any) -> Iterator[Object]:
    for each in holder.bl_rna.properties:
        value = getattr(holder, each.identifier) if each.type == "POINTER" else None
        if isinstance(value, Object | Collection):
            yield from value.all_objects if isinstance(value, Collection) else [value]


def _drop_pointers(block: Any, own: set[Object]) -> None:
    """Custom properties and drivers that lead out of the props."""

    def leads_out(value: Any) -> bool:
        if isinstance(value, ID):
            return isinstance(value, Object | Collection | Scene) and value not in own
        items = value.values() if hasattr(value, "values") else value if isinstance(value, list) else ()
        return any(map(leads_out, items))

    if isinstance(block, Object) and block not in own:
        return
    for key in [key for key, value in block.items() if leads_out(value)]:
        del block[key]
    for owner in (block, getattr(block, "node_tree", None)):
        drivers: Any = getattr(getattr(owner, "animation_data", None), "drivers", ())
        for curve in list(drivers):
            if any(leads_out(target.id) for variable in curve.driver.variables for target in variable.targets):
                drivers.remove(curve)


def _pack(blocks: set[ID]) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, bpy.types.Image):
            is_outside = block.source not in {"GENERATED", "VIEWER"} and not block.packed_files
        else:
            is_outside = getattr(block, "filepath", "<builtin>") != "<builtin>" and not getattr(
                block, "packed_file", None
            )
        if is_outside:
            try:
                block.pack()  # type: ignore[attr-defined]
            except (AttributeError, RuntimeError):
                yield f'the file of "{block.name}", which is missing or cannot be packed'
