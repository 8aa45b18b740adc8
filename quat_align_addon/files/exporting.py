"""Write a scene's instances, with or without the rest of it, for other programs."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from ..core.settings import MAX_REAL, ExportSettings
from ..scene.align.channels import WIDTHS
from ..scene.compat import MERGES_USD_NAMESAKES, WRITES_POINT_INSTANCERS
from ..scene.instances.attachments import Attachments, colliders_of
from ..scene.instances.instancers import (
    in_collection_instances,
    instances_its_children,
    instancing_particles,
    without_instances,
)
from ..scene.instances.listing import as_instances, rendered_copies
from ..scene.instances.still_pose import as_rendered_still
from ..scene.nodes.graph import add_modifier
from ..scene.progress import showing_progress
from ..scene.reading.objects import Hierarchy, is_scatter, lineage, may_instance, shown_collection
from ..scene.reading.overrides import Setting, overriding
from ..scene.reading.visibility import Visibility
from ..scene.report import warn
from ..scene.rollback import removing_new_data
from ..scene.running_render import require_no_render
from ..scene.scatter.tinted_materials import without_tint_nodes
from .export.addon_settings import without_addon_settings
from .export.cells import in_cells
from .export.copies import Copies
from .export.fbx import write_fbx
from .export.glb import write_glb
from .export.local_copies import as_local
from .export.prototypes import with_prototypes, within_shear_limit
from .export.sheared_objects import keeping_shear, shears
from .export.tables import write_csv, write_json
from .export.usd import require_usd, write_usd
from .formats import TABLE_TYPES, USD_TYPES
from .reading_back import blender_writing


def write_export(
    path: Path, objects: Sequence[Object] | None, settings: ExportSettings, options: Mapping[str, Any]
) -> None:
    """`options` go to Blender's own exporter, over the usual ones. The scene is left as it was."""
    if bpy.context.mode != "OBJECT":
        raise ValueError("exporting needs Object Mode")
    require_no_render()
    suffix = path.suffix.lower()
    chosen = _chosen(objects)
    instanced = settings.instanced
    instancers = [
        obj
        for obj in chosen
        if is_scatter(obj) or (may_instance(obj) and (suffix in TABLE_TYPES or _is_beyond_exporters(obj)))
    ]
    if suffix in USD_TYPES:
        require_usd(instanced and bool(instancers))
    _warn_of_unused(settings, suffix)
    attachments = Attachments(instancers, settings.colliders, settings.lods)
    with (
        showing_progress() as progress,
        as_rendered_still([*instancers, *attachments.objects]) as depsgraph,
        removing_new_data(),
    ):
        shown = {obj: groups for obj, groups in rendered_copies(depsgraph, instancers, attachments).items() if groups}
        progress(0.2)
        if suffix in TABLE_TYPES:
            if not shown:
                raise ValueError(f"there are no instances to list in a {suffix} file")
            write = write_csv if suffix == ".csv" else write_json
            write(path, {obj: as_instances(obj, groups) for obj, groups in shown.items()}, settings.axes)
            return
        groups = with_prototypes(shown)
        rest = [obj for obj in chosen if not is_scatter(obj)]
        if not (groups or rest):
            raise ValueError("there is nothing to export")
        own_colliders = list(colliders_of([*rest, *in_collection_instances(rest)])) if settings.colliders else []
        rest = list(dict.fromkeys([*rest, *colliders_of(rest)])) if own_colliders else rest
        for empty in (obj for obj in own_colliders if obj.type == "EMPTY" and obj not in attachments.objects):
            warn(f'the collider "{empty.name}" is an Empty, which gives no body in an engine. Make it a mesh')
        stopped = [obj for obj in instancers if obj in shown or is_scatter(obj)]
        merges_names = suffix in USD_TYPES and MERGES_USD_NAMESAKES
        changing = rest if merges_names else [*filter(_needs_modifier, stopped), *shears(rest)]
        with (
            _showing(own_colliders),
            as_local(rest, changing) as local,
            _not_instancing([local.get(obj, obj) for obj in stopped]),
            _keeping_poses(),
        ):
            _write_scene(path, [local.get(obj, obj) for obj in rest], groups, settings, options)


def _warn_of_unused(settings: ExportSettings, suffix: str) -> None:
    if settings.cell_size and suffix in TABLE_TYPES:
        warn("the cell size was not used, since a table has no cells")
    if settings.axes != "BLENDER" and suffix not in TABLE_TYPES:
        warn(f"the axes were not used, since they are for tables. An engine converts a {suffix} file as it imports it")


def visible_objects() -> list[Object]:
    """What is exported when no objects are named."""
    return _chosen(None)


def _chosen(objects: Sequence[Object] | None) -> list[Object]:
    """Those given, with their visible children, or else all that is visible."""
    bpy.context.view_layer.update()
    visibility = Visibility()
    hierarchy = Hierarchy()
    others = (
        bpy.context.view_layer.objects
        if objects is None
        else [each for obj in objects for each in hierarchy.descendants(obj)]
    )
    # Blender shows the child of a vertex or face instancer only as its instances.
    shown = (obj for obj in others if visibility.shows(obj) and not (obj.parent and instances_its_children(obj.parent)))
    return list(dict.fromkeys([*(objects or ()), *shown]))


@contextmanager
def _showing(objects: Sequence[Object]) -> Iterator[None]:
    with ExitStack() as stack:
        for obj in set(objects).intersection(bpy.context.view_layer.objects) if objects else ():
            stack.callback(obj.hide_set, obj.hide_get())
            obj.hide_set(False)
        names = ("hide_viewport", "hide_render")
        stack.enter_context(overriding(Setting(obj, name, False) for obj in objects for name in names))
        yield


def _is_beyond_exporters(obj: Object) -> bool:
    """Blender's exporters keep a collection instance whole, with its animation, unless it holds other instancers."""
    if not (collection := shown_collection(obj)):
        return True
    return any(may_instance(each) and _is_beyond_exporters(each) for each in collection.all_objects)


def _write_scene(
    path: Path,
    rest: Sequence[Object],
    groups: Sequence[Copies],
    settings: ExportSettings,
    options: Mapping[str, Any],
) -> None:
    suffix = path.suffix.lower()
    collection = bpy.data.collections.new("Quat Align Export")
    instanced = settings.instanced
    if suffix == ".fbx" or (suffix in USD_TYPES and not instanced):
        if (count := sum(len(each.ids) for each in groups)) > MAX_REAL:
            raise ValueError(
                f"{count:,} instances is over the limit of {MAX_REAL:,} as separate objects. A .glb has no limit"
            )
    elif instanced:
        groups = within_shear_limit(groups)
    groups = in_cells(groups, settings.cell_size) if settings.cell_size else groups
    for obj in rest:
        collection.objects.link(obj)
    bpy.context.scene.collection.children.link(collection)
    _bring_in_parents(rest)
    with (
        blender_writing(),
        # An object that was asked for by name is written even if it is disabled.
        overriding(Setting(obj, "hide_viewport", False) for obj in rest),
        without_addon_settings(hide_registered=suffix in USD_TYPES and not WRITES_POINT_INSTANCERS) as addon_names,
        keeping_shear(rest, collection),
        without_tint_nodes(),
    ):
        if suffix == ".glb":
            write_glb(path, collection, groups, settings, options, addon_names)
        elif suffix == ".fbx":
            write_fbx(path, collection, groups, options)
        else:
            write_usd(path, collection, groups, settings, options, addon_names)


def _bring_in_parents(objects: Sequence[Object]) -> None:
    """The glTF exporter finds an object through its topmost parent, which linking a child leaves outside the scene."""
    tops = dict.fromkeys(lineage(obj)[-1] for obj in objects if obj.parent)
    present = set(bpy.context.view_layer.objects) if tops else ()
    if absent := [obj for obj in tops if obj not in present]:
        collection = bpy.data.collections.new("Quat Align Parents")
        bpy.context.scene.collection.children.link(collection)
        for obj in absent:
            collection.objects.link(obj)


@contextmanager
def _not_instancing(instancers: Sequence[Object]) -> Iterator[None]:
    """So that an exporter writes their own faces only."""
    with ExitStack() as stack:
        for obj in instancers:
            modifiers = obj.modifiers if is_scatter(obj) else instancing_particles(obj)
            off = [
                Setting(obj, "instance_type", "NONE"),
                *(Setting(each, "show_viewport", False) for each in modifiers),
            ]
            stack.enter_context(overriding(off))
            if _needs_modifier(obj):
                active = obj.modifiers.active
                stack.callback(setattr, obj.modifiers, "active", active)
                stack.callback(obj.modifiers.remove, add_modifier(obj, "Export", without_instances()))
        yield


def _needs_modifier(instancer: Object) -> bool:
    """Only more nodes can drop the instances that nodes make, and keep the faces."""
    return not is_scatter(instancer) and any(modifier.type == "NODES" for modifier in instancer.modifiers)


@contextmanager
def _keeping_poses() -> Iterator[None]:
    """An exporter steps through the frames, which would undo what has been moved and not yet keyed."""
    animated = [obj for obj in bpy.context.scene.objects if obj.animation_data] if bpy.data.actions else []
    poses = [Setting(obj, path, getattr(obj, path)[:]) for obj in animated for path in (*WIDTHS, "scale")]
    try:
        yield
    finally:
        for obj, path, values in poses:
            setattr(obj, path, values)


def warn_gltf_exporter(settings: Any) -> None:
    """For Blender's own File > Export > glTF, which leaves scatters out."""
    scatters = [obj for obj in bpy.context.view_layer.objects if is_scatter(obj) and obj.visible_get()]
    if not settings.get("gltf_gn_mesh") and any(each.show_viewport for obj in scatters for each in obj.modifiers):
        settings["log"].warning(
            "This file leaves out Quat Align's scatters. File > Export > Quat Align writes them", popup=True
        )
