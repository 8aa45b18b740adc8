"""The public functions. They need no `register()`, and never look at the selection.

Angles are in radians, and lengths in world space. Bad input raises ValueError before anything has changed. Work that
is done, but not all as asked, gives a `QuatAlignWarning`. docs/scripting.md has examples.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Collection, Image, Material, Object
from numpy.typing import ArrayLike

from .core.checks import as_floats, as_numbers
from .core.settings import (
    AimSettings,
    AlignSettings,
    BakeSettings,
    BrushSettings,
    CheckSettings,
    ExportSettings,
    FixSettings,
    InstanceSettings,
    RowSettings,
    ScatterSettings,
)
from .files.biomes.writing import write_biome
from .files.exporting import write_export
from .files.formats import EXPORT_TYPES
from .files.saving import drafts_of, require_writable
from .scene.align.aiming import aim_objects
from .scene.align.aligning import align_objects
from .scene.align.bake.baking import bake_objects, frame_range
from .scene.align.bake.keys import clear_bakes
from .scene.align.editing import edit_objects
from .scene.align.keyframes import warn_of_keyframes
from .scene.align.records import read_alignment
from .scene.biomes.applying import Site, apply_layers
from .scene.biomes.directing import biome_from, direct_biome
from .scene.biomes.loading import opened
from .scene.catching_up import catch_up_props, catch_up_scatters
from .scene.dispatch import align_instancer, edit_any_scatter, make_any_real, ready_to_edit, reseat_any_scatter
from .scene.instances.listing import Instances, list_instances
from .scene.reading.objects import Objects, is_deleted, members_of, objects_in, one_object
from .scene.report import QuatAlignWarning, Report, warn
from .scene.scatter.arguments import data_arguments, with_options
from .scene.scatter.dependents import refresh_dependents
from .scene.scatter.editing import create
from .scene.scatter.hand_edits import edit_by_hand, remove_by_hand, reset_by_hand
from .scene.scatter.painting import paint_dabs
from .scene.scatter.store.record import Members, Record, read_record
from .scene.supports.checking import Finding, check_objects
from .scene.supports.fixing import fix_objects
from .scene.supports.intended import mark

__all__ = [
    "Finding",
    "Instances",
    "QuatAlignWarning",
    "Report",
    "aim",
    "align",
    "align_instances",
    "alignment_options",
    "apply_biome",
    "bake",
    "catch_up",
    "check",
    "clear_bake",
    "edit_alignment",
    "edit_instances",
    "edit_scatter",
    "export",
    "fix",
    "instances",
    "make_real",
    "mark_intended",
    "paint",
    "refresh",
    "remove_instances",
    "reseat",
    "reset_instances",
    "save_biome",
    "scatter",
    "scatter_along",
    "scatter_options",
]


def align(
    objects: Objects,
    surface: Objects | None = None,
    *,
    blend: float = 1.0,
    start: str = "CURRENT",
    up_axis: str = "AUTO",
    search: str = "DOWN",
    normal: str = "SMOOTH",
    contact: str = "REST",
    offset: float = 0.0,
    max_tilt: float | None = None,
    heading: str = "KEEP",
    forward_axis: str = "AUTO",
    spin: float = 0.0,
    seed: int = 0,
    stack: bool = False,
    keep_arrangement: bool = False,
    mount: str = "BASE",
    remember: bool = False,
    follow: bool = False,
) -> Report:
    """Seat each object, with its children, on `surface`. Without one, on everything else that is visible."""
    settings = AlignSettings.pick(locals())
    return warn_of_keyframes(align_objects(_objects(objects), _surface(surface), settings))


def edit_alignment(objects: Objects, **options: Any) -> Report:
    """Align remembered props again with some of `align`'s options changed, each from where it now stands."""
    if unknown := sorted(set(options) - {"surface", *AlignSettings.options()}):
        raise ValueError(f"an alignment has no option named {unknown[0]}")
    AlignSettings.pick(options)
    if "surface" in options:
        options["surface"] = _surface(options["surface"])
    return warn_of_keyframes(edit_objects(_objects(objects), options))


def alignment_options(obj: Object) -> dict[str, Any] | None:
    """The arguments of `align` that the prop remembers, or None."""
    alignment = read_alignment(one_object("obj", obj))
    if alignment is None:
        return None
    surface = [member for member in alignment.surface if not is_deleted(member)]
    return {"surface": surface or None, **asdict(alignment.settings)}


def catch_up() -> None:
    """Seat again the props whose ground has changed, if they follow it, and do the scatters' automatic refresh."""
    report = warn_of_keyframes(catch_up_props())
    for obj, reason in report.skipped.items():
        warn(f'"{obj.name}" could not follow its ground: {reason}')
    catch_up_scatters()


def bake(
    objects: Objects,
    surface: Objects | None = None,
    *,
    frames: tuple[int, int] | None = None,
    smoothing: float = 0.0,
    **align_settings: Any,
) -> Report:
    """Seat each object at every frame from the first to the last, and key it. Its own keys are kept aside."""
    if unknown := sorted(set(align_settings) - set(AlignSettings.options())):
        raise ValueError(f"bake has no setting named {unknown[0]}")
    settings = AlignSettings(**align_settings)
    width = BakeSettings(smoothing).smoothing
    return bake_objects(_objects(objects), _surface(surface), frame_range(frames), width, settings)


def clear_bake(objects: Objects) -> Report:
    """Give each object back the animation it had before it was baked. The report's `aligned` lists those."""
    return clear_bakes(_objects(objects))


def check(
    objects: Objects,
    surface: Objects | None = None,
    *,
    tolerance: float = 0.02,
    max_gap: float | None = None,
    stable: bool = False,
) -> dict[Object, Finding]:
    """Whether each object touches the level, directly or through others. That is `surface`, or all else that shows."""
    settings = CheckSettings.pick(locals())
    return check_objects(_objects(objects), _surface(surface), settings)


def fix(
    objects: Objects,
    surface: Objects | None = None,
    *,
    tolerance: float = 0.02,
    max_gap: float | None = None,
    stable: bool = False,
    doubts: bool = False,
) -> Report:
    """Move each island that `check` is sure of, as one and with no turn. The report's `aligned` lists what moved."""
    settings = FixSettings.pick(locals())
    return warn_of_keyframes(fix_objects(_objects(objects), _surface(surface), settings))


def mark_intended(objects: Objects, intended: bool = True) -> None:
    """These are where they should be. They pass `check`, hold others and are left alone, until they are moved."""
    if intended not in (True, False):
        raise ValueError(f"intended must be True or False, not {intended!r}")
    mark(_objects(objects), intended)


def aim(
    objects: Objects,
    target: Object | ArrayLike,
    *,
    blend: float = 1.0,
    forward_axis: str = "AUTO",
    up_axis: str = "AUTO",
) -> Report:
    """Turn each object to face an object or a point, keeping its up axis toward world up."""
    settings = AimSettings.pick(locals())
    return warn_of_keyframes(aim_objects(_objects(objects), target, settings))


def scatter(
    surface: Objects,
    props: Objects,
    *,
    count: int | None = None,
    density: float | None = None,
    seed: int = 0,
    blend: float = 1.0,
    max_tilt: float | None = None,
    up_axis: str = "AUTO",
    normal: str = "SMOOTH",
    contact: str = "EMBED",
    offset: float = 0.0,
    weights: Sequence[float] | None = None,
    scale: tuple[float, float] = (1.0, 1.0),
    spin: float = math.tau,
    lean: float = 0.0,
    spacing: float = 0.0,
    no_overlap: bool = False,
    avoid: Objects = (),
    slope: tuple[float, float] | None = None,
    height: tuple[float, float] | None = None,
    mask: str | None = None,
    measured: int = 20_000,
    follow: bool = False,
    display: float = 1.0,
    proxy: str = "NONE",
    camera: Object | None = None,
    active_camera: bool = False,
    camera_margin: float = 0.1,
    camera_distance: float | None = None,
    cull_render: bool = False,
    image: Image | None = None,
    invert_mask: bool = False,
    clumping: float = 0.0,
    clump_size: float = 5.0,
    inside: Objects = (),
    outside: Objects = (),
    near: Objects = (),
    near_distance: float = 2.0,
    avoid_distance: float = 0.0,
    falloff: float = 0.0,
    slope_falloff: float = 0.0,
    edge_scale: float = 1.0,
    channel: str = "BRIGHTNESS",
    avoid_by: str = "OUTLINE",
    wind: float = 0.0,
    wind_direction: float = 0.0,
    wind_period: float = 48,
    tint: Sequence[Sequence[float]] | None = None,
    tint_size: float = 0.0,
    materials: Sequence[Material | str] = (),
    lod_distances: Sequence[float] = (),
    camera_falloff: float = 0.0,
    within_edges: bool = False,
    centre: Object | None = None,
    name: str = "Scatter",
) -> Object:
    """Make one object that instances the props over the surface. With no count or density, it picks a count."""
    return create(Record(ScatterSettings.pick(locals()), **data_arguments(locals())), name)


def scatter_along(
    surface: Objects,
    props: Objects,
    path: Object,
    *,
    count: int | None = None,
    spacing: float | None = None,
    side: float = 0.0,
    jitter: float = 0.0,
    spin: float = 0.0,
    join: str = "NONE",
    posts: Objects = (),
    turn: float = 0.0,
    forward_axis: str = "AUTO",
    **other_scatter_settings: Any,
) -> Object:
    """Make a scatter whose props stand in a row along a curve, or a mesh of edges, and face along it.

    With `join`, they are panels that meet end to end, with `posts` at the joints.
    """
    options = dict(locals())
    options |= options.pop("other_scatter_settings")
    record = with_options(Record(ScatterSettings(), [], [], row=RowSettings()), options)
    return create(record, other_scatter_settings.get("name", "Row"))


def edit_scatter(scatter: Object, **options: Any) -> None:
    """Change any arguments that `scatter` takes. Painted and erased instances stay so."""
    edit_any_scatter(scatter, options)


def scatter_options(scatter: Object) -> dict[str, Any]:
    """A scatter's arguments as they are now."""
    return read_record(one_object("scatter", scatter)).options()


def reseat(scatter: Object) -> None:
    """Put a scatter back on its changed terrain, at the same X and Y. Warns of instances that lost their ground."""
    reseat_any_scatter(scatter)


def refresh(scatter: Object) -> None:
    """Sample a scatter again from its terrain, masks, paths and obstacles as they are now. Hand work is kept."""
    reseat_any_scatter(scatter, resample=True)


def paint(scatter: Object, points: ArrayLike, *, radius: float = 2.0, amount: int = 8, erase: bool = False) -> int:
    """One stroke of the Scatter Brush, with a dab at each world point. Returns how many instances came or went."""
    brush = BrushSettings.pick(locals())
    dabs = as_numbers("points", as_floats("points", points, (3,))).reshape(-1, 3)
    changed = paint_dabs(obj := ready_to_edit(scatter)[0], dabs, brush, bool(erase))
    refresh_dependents(obj)
    return changed


def edit_instances(
    scatter: Object,
    ids: ArrayLike,
    *,
    positions: ArrayLike | None = None,
    spins: ArrayLike | None = None,
    scales: ArrayLike | None = None,
    props: Sequence[Object] | None = None,
) -> None:
    """Move, spin, scale or swap the instances with these ids. Each other argument has one value for each id."""
    edit_by_hand(ready_to_edit(scatter)[0], ids, positions, spins, scales, props)


def remove_instances(scatter: Object, ids: ArrayLike) -> None:
    """Remove the instances with these ids. They stay away until they are reset."""
    remove_by_hand(ready_to_edit(scatter)[0], ids)


def reset_instances(scatter: Object, ids: ArrayLike | None = None) -> None:
    """Take back the hand edits and removals of these ids, or of all."""
    reset_by_hand(ready_to_edit(scatter)[0], ids)


def save_biome(path: str | PathLike[str], scatters: Objects) -> None:
    """Write scatters to one .blend, with their props and a thumbnail. Warns of what stays behind."""
    if not isinstance(path, str | PathLike):
        raise ValueError(f"save_biome takes a file's path, not {path!r}")
    target = Path(bpy.path.abspath(str(path)))
    members = members_of("scatters", scatters)
    require_writable(target, [".blend"])
    write_biome(target, members)


def apply_biome(
    biome: str | PathLike[str],
    surface: Objects,
    *,
    seed: int = 0,
    inside: Objects = (),
    outside: Objects = (),
    avoid: Objects = (),
    ground: bool = False,
) -> list[Object]:
    """Make a scatter for each layer of a biome, in a new collection. Give the biome's file or its name."""
    site = Site(ScatterSettings(seed=seed).seed, **data_arguments(locals()), wants_ground=bool(ground))
    with opened(biome) as found:
        return apply_layers(found, site)


def edit_biome(biome: Collection | Object, **options: Any) -> None:
    """Edit all the layers of an applied biome, given its collection or any of them.

    `density` and `scale` multiply each layer's own, and 1 restores them. Its lists act on top of each layer's own.
    """
    direct_biome(biome_from(biome), options)


def align_instances(
    instancer: Object,
    surface: Objects,
    *,
    blend: float = 1.0,
    start: str = "UPRIGHT",
    up_axis: str = "AUTO",
    search: str = "DOWN",
    contact: str = "NONE",
    offset: float = 0.0,
    max_tilt: float | None = None,
) -> Object:
    """Align an object's instances with a live modifier. Returns the object that now shows them."""
    settings = InstanceSettings.pick(locals())
    return align_instancer(one_object("instancer", instancer), members_of("surface", surface), settings)


def make_real(instancer: Object) -> list[Object]:
    """Replace an object's instances with linked duplicates in a new collection. A scatter is deleted.

    A sheared instance, such as a racked panel, also gets the two Empties that hold its shear.
    """
    return make_any_real(one_object("instancer", instancer))


def instances(instancer: Object) -> Instances:
    """Everything that a final render shows of a scatter, or of any other instancer."""
    return list_instances(one_object("instancer", instancer))


def export(
    path: str | PathLike[str],
    objects: Objects | None = None,
    *,
    instanced: bool = True,
    cell_size: float | None = None,
    colliders: bool = False,
    axes: str = "BLENDER",
    lods: bool = False,
) -> None:
    """Write these objects, or all that is visible, with every instance. The suffix picks the format."""
    if not isinstance(path, str | PathLike) or instanced not in (True, False):
        raise ValueError(f"export takes a file's path and instanced=True or False, not {path!r} and {instanced!r}")
    settings = ExportSettings.pick(locals())
    target = Path(bpy.path.abspath(str(path)))
    chosen = None if objects is None else _objects(objects)
    require_writable(target, EXPORT_TYPES)
    with drafts_of([target]) as drafts:
        write_export(drafts[target], chosen, settings, {})


def _objects(given: Objects) -> list[Object]:
    return objects_in(members_of("objects", given))


def _surface(given: Objects | None) -> Members | None:
    return None if given is None else members_of("surface", given)
