"""What each command does. Each returns its report."""

import math
import warnings
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Collection, Object

from .. import api
from ..core.settings import AlignSettings, CheckSettings, ExportSettings, ScatterSettings
from ..files.checking import is_model_file
from ..files.exporting import write_export
from ..files.formats import SCENE_TYPES, TABLE_TYPES, USD_TYPES
from ..files.importing import empty_scene, files_matching, import_prop, open_scene
from ..files.rendering import render, render_preview
from ..files.saving import drafts_of, require_writable, save_scene, warn_of_losses
from ..files.source import Source
from ..scene.align.carrying import animated_channels, carry_animation
from ..scene.align.keyframes import KeyframeWarning
from ..scene.reading.images import find_image
from ..scene.reading.objects import instance_count, objects_in, shown_collection
from ..scene.reading.visibility import ground_objects
from ..scene.report import counted
from ..scene.scatter.kits import without_posts
from ..scene.scatter.placed_props import prop_roots
from ..scene.supports.checking import listed, summary_of
from ..scene.supports.ground import showing_geometry
from .demo.island import build_island
from .names import find, find_all, find_groups, is_wildcard, matches
from .parser import ROW_FLAGS, settings_from

Outcome = dict[str, Any]


def align(given: Namespace) -> Outcome:
    settings = settings_from(given, AlignSettings)
    source = _open(given)
    surface = given.surface and find_groups("--surface", given.surface)
    report = _with_animation(lambda: api.align(find_all("--objects", given.objects), surface, **asdict(settings)))
    return {"summary": report.summary(), **_by_name(report), "written": _write(given, source, report.aligned)}


def scatter(given: Namespace) -> Outcome:
    settings = settings_from(given, ScatterSettings)
    source = _open(given)
    surface = find_groups("--surface", given.surface)
    data: dict[str, Any] = {"avoid": find_groups("--avoid", given.avoid or ())}
    for name in ("inside", "outside"):
        data[name] = [
            each
            for each in find_groups(f"--{name}", getattr(given, name) or ())
            if getattr(each, "type", "") != "EMPTY"
        ]
    centre = given.centre and find("--centre", given.centre)[0]
    if given.biome is not None:
        layers = api.apply_biome(given.biome, surface, seed=given.seed or 0, ground=given.ground, **data)
        if centre:
            api.edit_biome(layers[0], centre=centre)
        return {**_layers_by_name(layers), "written": _write(given, source, layers)}
    data["near"] = find_groups("--near", given.near or ())
    data["centre"] = centre
    data["materials"] = given.materials or ()
    data["camera"] = given.camera and find("--camera", given.camera)[0]
    data["image"] = find_image(given.image) if given.image else None
    found, imported = _props({"--props": given.props, "--posts": given.posts or []})
    props = found["--props"]
    if posts := found["--posts"]:
        # A wildcard for the kit matches its posts too.
        data["posts"] = posts
        props = [*without_posts(objects_in(props), prop_roots(posts))] or props
    made = _scatterer(given)(surface, props, name=given.name, **data, **asdict(settings))
    count = instance_count(made)
    outcome = {"summary": f"Scattered {counted(count, 'instance')}", "scatter": made.name, "count": count}
    return {**outcome, "written": _write(given, source, [made], imported)}


def check(given: Namespace) -> Outcome:
    options = asdict(settings_from(given, CheckSettings))
    source = _open(given)
    surface = given.surface and find_groups("--surface", given.surface)
    if given.objects:
        objects = list(dict.fromkeys(obj for name in given.objects for obj in _to_check(name)))
    else:
        others = ground_objects(None, without=set(objects_in(surface or ())))
        objects = [obj for obj in others if obj.type == "MESH" or shown_collection(obj)]

    def checked() -> Outcome:
        return _findings_by_name(api.check(objects, surface, **options), bool(given.stable or given.doubts))

    if given.fix:
        report = _with_animation(lambda: api.fix(objects, surface, **options, doubts=bool(given.doubts)))
        done = {**_by_name(report), "summary": report.summary("Fixed")}
        changed = report.aligned
    elif given.mark_intended:
        changed = [obj for each in listed(api.check(objects, surface, **options)).values() for obj in each.island]
        api.mark_intended(changed)
        done = {"marked": [obj.name for obj in changed], "summary": f"Marked {counted(len(changed), 'object')}"}
    else:
        return {**checked(), "written": []}
    outcome = checked()
    summary = f"{done['summary']}. {outcome['summary']}"
    return {**outcome, **done, "summary": summary, "written": _write(given, source, changed)}


def demo(given: Namespace) -> Outcome:
    if given.output.is_file():
        raise ValueError(f'"{given.output}" is a file, not a folder')
    given.output.mkdir(parents=True, exist_ok=True)
    blend = given.output / "demo.blend"
    picture = given.output / "demo.png"
    require_writable(blend, [".blend"])
    require_writable(picture, [".png"])
    empty_scene()
    summary = build_island()
    with drafts_of([blend, picture], backups=True) as drafts:
        save_scene(drafts[blend])
        render(drafts[picture])
    return {"summary": summary, "written": [str(blend), str(picture)]}


def _with_animation(move: Callable[[], api.Report]) -> api.Report:
    """Move objects, and their keyframes with them."""
    before = animated_channels()
    with warnings.catch_warnings(action="ignore", category=KeyframeWarning):
        report = move()
    carry_animation(report, before)
    return report


def _by_name(report: api.Report) -> Outcome:
    return {
        "aligned": [obj.name for obj in report.aligned],
        "skipped": {obj.name: reason for obj, reason in report.skipped.items()},
        "limited": {obj.name: reason for obj, reason in report.limited.items()},
    }


def _layers_by_name(layers: Sequence[Object]) -> Outcome:
    counts = {layer.name: instance_count(layer) for layer in layers}
    total = sum(counts.values())
    return {
        "summary": f"Scattered {counted(total, 'instance')} in {counted(len(layers), 'layer')}",
        "collection": layers[0].users_collection[0].name,
        "scatters": counts,
        "count": total,
    }


def _to_check(name: str) -> list[Object]:
    """A wildcard passes over Empties with nothing to show, unless they are all that it matches."""
    found = objects_in(find("--objects", name))
    if not is_wildcard(name):
        return found
    shown = set(showing_geometry(found))
    return [obj for obj in found if obj.type != "EMPTY" or obj in shown] or found


def _findings_by_name(findings: Mapping[Object, api.Finding], doubts_count: bool) -> Outcome:
    by_name = {
        obj.name: {
            "verdict": each.verdict,
            "gap": each.gap if math.isfinite(each.gap) else None,  # JSON has no infinity.
            "support": each.support and each.support.name,
            "is_sure": each.is_sure,
        }
        for obj, each in findings.items()
    }
    rows = listed(findings)
    return {
        "summary": summary_of(findings),
        "findings": by_name,
        "misplaced": [obj.name for obj, each in rows.items() if each.is_sure or doubts_count],
        "doubts": [obj.name for obj, each in rows.items() if not each.is_sure],
        "islands": {obj.name: [prop.name for prop in each.island[1:]] for obj, each in rows.items() if each.island[1:]},
    }


def _scatterer(given: Namespace) -> Callable[..., Object]:
    if given.along is None:
        return api.scatter
    path, *others = find("--along", given.along)
    if others or not isinstance(path, Object):
        raise ValueError(f'--along: "{given.along}" must name one object')
    row = {name: value for name in ROW_FLAGS if (value := getattr(given, name)) is not None}
    row |= {"spacing": given.spacing, "spin": given.spin or 0.0}
    return lambda surface, props, **options: api.scatter_along(surface, props, path, **options | row)


def _open(given: Namespace) -> Source:
    require_writable(given.output, SCENE_TYPES)
    require_writable(given.render, [".png"])
    return open_scene(given.input)


def _props(by_flag: Mapping[str, list[str]]) -> tuple[dict[str, list[Object | Collection]], Collection | None]:
    """Each flag's props in the order given, and the hidden collection of those that came from files."""
    flags = {name: flag for flag, names in by_flag.items() for name in names}
    files = [name for name in flags if is_model_file(name) and not matches(name)]
    found = {name: find(flag, name) for name, flag in flags.items() if name not in files}
    home = None
    if files:
        home = bpy.data.collections.new("Scatter Props")
        bpy.context.scene.collection.children.link(home)
        read = cache(lambda path: import_prop(path, home))  # A file that both flags match is one prop.
        for name in files:
            found[name] = [read(path) for path in files_matching(Path(name))]
        bpy.context.view_layer.update()
        bpy.context.view_layer.layer_collection.children[home.name].exclude = True
    return {flag: [member for name in names for member in found[name]] for flag, names in by_flag.items()}, home


def _write(given: Namespace, source: Source, placed: Sequence[Object], imported: Collection | None = None) -> list[str]:
    targets = [path for path in (given.output, given.render) if path]
    with drafts_of(targets, backups=True) as drafts:
        if given.output:
            _write_scene(drafts[given.output], source, given, set(imported.objects if imported else ()))
        # After saving, so that the preview's camera and light stay out of the file.
        if given.render:
            render_preview(drafts[given.render], placed)
    return list(map(str, targets))


def _write_scene(path: Path, source: Source, given: Namespace, imported: set[Object]) -> None:
    bpy.context.view_layer.update()
    if path.suffix == ".blend":
        save_scene(path)
    else:
        settings: Any = settings_from(given, ExportSettings)
        settings = replace(settings, instanced=given.instanced or path.suffix in USD_TYPES)
        write_export(path, None, settings, source.prepare_export(path.suffix))
    # A table of instances makes no claim to hold the scene.
    if path.suffix not in TABLE_TYPES:
        warn_of_losses(path.suffix, imported)
        source.warn_of_losses(path)
