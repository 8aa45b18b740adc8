"""Everyday work among 20,000 unrelated objects, with a scatter and a row along a bevelled curve."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from statistics import median
from types import SimpleNamespace
from typing import Any, cast

import bpy
import numpy as np

import quat_align_addon
from quat_align_addon import api
from quat_align_addon.cli.quiet import quietly
from quat_align_addon.ui.panels import Sidebar

from .measuring import Work, compare, header, timed
from .rows import _path
from .stage import settle, terrain_and_tree, update

_OTHERS = 20_000
_steps = count(1)


class _Layout:
    """With no window, it does what Blender's layout asks of Python: it reads fields, polls buttons and fills lists."""

    def __getattr__(self, name: str) -> Callable[..., "_Layout"]:
        return lambda *_, **__: self

    def panel(self, *_: Any, **__: Any) -> tuple["_Layout", "_Layout"]:
        return self, self

    def prop(self, holder: Any, name: str, **_: Any) -> None:
        holder.path_resolve(name)

    def operator(self, name: str, **_: Any) -> SimpleNamespace:
        getattr(cast(Any, bpy.ops).quat_align, name.partition(".")[2]).poll()
        return SimpleNamespace()

    def template_list(self, kind: str, _: str, data: Any, name: str, owner: Any, active: str, **__: Any) -> None:
        cls = getattr(bpy.types, kind)
        shown = SimpleNamespace(filter_name="", bitflag_filter_item=1)
        getattr(owner, active)
        flags = cls.filter_items(shown, bpy.context, data, name)[0]
        for index, item in enumerate(getattr(data, name)):
            if flags[index]:
                cls.draw_item(shown, bpy.context, self, data, item, 0, owner, active, index)


class _Context:
    region = SimpleNamespace(width=300)
    preferences = SimpleNamespace(system=SimpleNamespace(ui_scale=1))

    def __getattr__(self, name: str) -> Any:
        return getattr(bpy.context, name)


def _draw_sidebar() -> None:
    context: Any = _Context()
    for cls in Sidebar.__subclasses__():
        if not hasattr(cls, "poll") or cls.poll(context):
            panel = SimpleNamespace(layout=_Layout(), bl_label=cls.bl_label)
            panel.hint, panel.big_button = partial(Sidebar.hint, panel), partial(Sidebar.big_button, panel)  # type: ignore[arg-type]
            for part in ("draw_header", "draw_header_preset", "draw"):
                getattr(cls, part, lambda *_: None)(panel, context)


def _median(work: Work) -> float:
    return median(timed(lambda: (work(), settle())) for _ in range(7))


def _plant() -> None:
    terrain, tree = terrain_and_tree()
    x = np.linspace(-90, 90, 50)
    road: Any = _path(x, 60 * np.sin(x / 30))
    road.data.bevel_depth = 1
    api.scatter_along(terrain, tree, road, count=100, follow=True, name="Row")
    bpy.context.view_layer.objects.active = api.scatter(terrain, tree, count=5000, follow=True, name="Forest")
    tree.hide_viewport = True  # As a biome's props are.
    settle()


def _crowd() -> None:
    """A hundred share each mesh, as the props of a level do."""
    level = bpy.data.collections.new("Level")
    for number in range(_OTHERS):
        if number % 100 == 0:
            mesh = bpy.data.meshes.new("Other")
            mesh.from_pydata([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [], [(0, 1, 2)])
        level.objects.link(bpy.data.objects.new(f"Other {number:05}", mesh))
    bpy.context.scene.collection.children.link(level)
    settle()


def _work_on_scatters() -> list[float]:
    forest, row = (bpy.data.objects[name].quat_align for name in ("Forest", "Row"))  # type: ignore[attr-defined]
    return [
        min(timed(_draw_sidebar) for _ in range(30)),  # So short that any other process would swamp a median.
        _median(lambda: setattr(forest, "count", 5000 + next(_steps))),
        _median(lambda: setattr(row, "side", 1 + next(_steps) / 100)),
    ]


@contextmanager
def _timing_handlers(spent: list[float]) -> Iterator[None]:
    events: Any = bpy.app.handlers.depsgraph_update_post, bpy.app.handlers.undo_post
    before = [list(event) for event in events]

    def with_clock(handler: Any) -> Any:
        return lambda scene, depsgraph: spent.append(timed(lambda: handler(scene, depsgraph)))

    for event in events:
        event[:] = map(with_clock, event)
    try:
        yield
    finally:
        for event, handlers in zip(events, before, strict=True):
            event[:] = handlers


def _with_and_without(work: Work) -> tuple[float, float]:
    """Both from one run, less the handlers and timers for the second. Blender's own time varies by more than 5%."""
    spent: list[float] = []
    with _timing_handlers(spent):
        action = timed(lambda: (work(), update()))
    return action + timed(settle), action - sum(spent)


def _undo() -> None:
    with quietly(verbose=False):
        bpy.ops.ed.undo()


def _unrelated_work() -> dict[str, list[tuple[float, float]]]:
    objects = bpy.data.objects
    link = bpy.context.scene.collection.objects.link
    found: dict[str, list[tuple[float, float]]] = {"Adding": [], "Moving": [], "Deleting": [], "Undoing a move of": []}
    for _ in range(3):
        found["Adding"].append(_with_and_without(lambda: link(objects.new("New", None))))
        new = objects["New"]
        found["Moving"].append(_with_and_without(partial(setattr, new, "location", (next(_steps), 0, 0))))
        found["Deleting"].append(_with_and_without(partial(objects.remove, new)))
    for _ in range(4):
        objects["Other 00000"].location.x += 1
        settle()
        bpy.ops.ed.undo_push()
    found["Undoing a move of"] = [_with_and_without(_undo) for _ in range(3)]
    return found


def run() -> None:
    header()
    quat_align_addon.register()
    try:
        _plant()
        small = _work_on_scatters()
        _crowd()
        big = _work_on_scatters()
        other = bpy.data.objects["Other 00000"]
        one_update = median(_with_and_without(other.update_tag)[1] for _ in range(7))
        for action, times in _unrelated_work().items():
            on, off = np.median(times, axis=0)
            compare(f"{action} an object among {_OTHERS:,}, against Blender alone", on, off, 1.05)
        compare("Drawing the sidebar there, against a small scene", big[0], small[0], 2)
        for field, ours, alone in zip(("Count", "a row's Side"), big[1:], small[1:], strict=True):
            compare(f"Editing {field} there, against a small scene and one update", ours, alone + one_update, 1.5)
    finally:
        quat_align_addon.unregister()
