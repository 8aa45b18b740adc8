"""The public functions. They need no `register()`, and never look at the selection.

Angles are in radians, and lengths in world space. Bad input raises ValueError before anything has changed. Work that
is done, but not all as asked, gives a `QuatAlignWarning`. docs/scripting.md has examples.
"""

from bpy.types import Object
from numpy.typing import ArrayLike

from .core.settings import AimSettings, AlignSettings
from .scene.aiming import aim_objects
from .scene.aligning import align_objects
from .scene.objects import Objects, members_of, objects_in
from .scene.report import QuatAlignWarning, Report

__all__ = ["QuatAlignWarning", "Report", "aim", "align"]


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
) -> Report:
    """Seat each object, with its children, on `surface`. Without one, on everything else that is visible."""
    settings = AlignSettings.pick(locals())
    members = None if surface is None else members_of("surface", surface)
    return align_objects(objects_in(members_of("objects", objects)), members, settings)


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
    return aim_objects(objects_in(members_of("objects", objects)), target, settings)
