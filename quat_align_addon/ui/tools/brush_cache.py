"""Keeps the active scatter's terrain between strokes, and drops it when it may have changed."""

from contextlib import suppress
from dataclasses import dataclass

import bpy
from bpy.types import Object

from ...scene.scatter.freshness import TerrainSources
from ...scene.scatter.painting import BrushTarget
from ...scene.scatter.store.record import read_record
from .. import session
from ..watch.timer import run_soon
from ..watch.updates import Update


@dataclass
class _Cache:
    sources: TerrainSources | None = None
    target: BrushTarget | None = None  # With sources, None stands for a terrain that cannot be read.


def target_for(scatter: Object) -> BrushTarget:
    cache = session.state(_Cache)
    sources = TerrainSources.of(read_record(scatter))
    if cache.sources == sources and cache.target:
        return cache.target
    cache.sources = sources
    cache.target = None
    target = BrushTarget.of(scatter)
    # Reading evaluates the scene, and an update in that may have emptied the cache.
    cache.sources = sources
    cache.target = target
    return target


def target_if_ready(scatter: Object) -> BrushTarget | None:
    """For drawing code, which may not evaluate the scene. A missing target is made straight after."""
    try:
        sources = TerrainSources.of(read_record(scatter))
    except ValueError:
        return None
    if (cache := session.state(_Cache)).sources == sources:
        return cache.target
    run_soon(_prepare)
    return None


def _prepare() -> None:
    with suppress(ValueError):  # A stroke reports it.
        if scatter := bpy.context.view_layer.objects.active:
            target_for(scatter)


def forget() -> None:
    cache = session.state(_Cache)
    cache.sources = cache.target = None


def after_update(update: Update) -> None:
    sources = session.state(_Cache).sources
    if sources and sources.ids & update.changed:
        forget()
