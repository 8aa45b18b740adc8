"""Refreshing, and what is kept of a terrain between edits."""

import threading

import numpy as np
import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api
from quat_align_addon.core import threads
from quat_align_addon.core.cache import clear_caches
from quat_align_addon.core.scatter.terrain import terrain as core_terrain
from quat_align_addon.scene.scatter import terrains
from quat_align_addon.scene.scatter.freshness import Staleness, staleness
from quat_align_addon.scene.scatter.inputs import read_spec
from quat_align_addon.scene.scatter.store.record import read_record


def paint_half(terrain, side):
    group = terrain.vertex_groups.get("Grass") or terrain.vertex_groups.new(name="Grass")
    group.remove(range(len(terrain.data.vertices)))
    group.add([vertex.index for vertex in terrain.data.vertices if vertex.co.x * side > 1], 1, "REPLACE")
    terrain.data.update()


@pytest.mark.parametrize("step", [1, 0.125])
def test_refresh_applies_a_repainted_mask_and_keeps_strokes(step):
    terrain = s.landscape(lambda x, y: 0 * x, step=step)
    paint_half(terrain, 1)
    scatter = api.scatter(terrain, s.box(), count=100, mask="Grass")
    painted = api.paint(scatter, (5, 0, 0))
    assert staleness(scatter) is None
    paint_half(terrain, -1)
    assert staleness(scatter) == Staleness.FILTERS
    api.refresh(scatter)
    assert (s.spots(scatter)[:, 0] > 0).sum() == painted > 0 and staleness(scatter) is None


@pytest.mark.parametrize("follow", [False, True])
def test_moved_obstacles_other_scatters_and_terrains_make_it_out_of_date(follow):
    terrain, house, prop = s.ramp(), s.box(size=(4, 4, 4)), s.box(size=(0.2, 0.2, 1))
    trees = api.scatter(terrain, s.trunk(), count=9, seed=1, follow=follow)
    grass = api.scatter(terrain, prop, count=2000, avoid=[house, trees], follow=follow)
    for change in (lambda: setattr(house, "location", (5, 5, 0)), lambda: api.edit_scatter(trees, seed=2)):
        change()
        assert staleness(grass) == Staleness.FILTERS
        api.refresh(grass)
    spots = s.spots(grass)
    assert (
        np.abs(spots - (5, 5, 0)).max(axis=1).min() > 2
        and np.linalg.norm(spots[:, None] - s.spots(trees), axis=2).min() > 0.6
    )
    terrain.location.z = 1
    assert staleness(trees) == (None if follow else Staleness.LEFT_BEHIND)


@pytest.mark.parametrize(
    "change",
    [
        lambda terrain: setattr(terrain.data.vertices[14].co, "z", 3),
        lambda terrain: setattr(terrain, "delta_location", (0, 0, 1e-3)),
        lambda terrain: terrain.data.shade_flat(),
        lambda terrain: terrain.modifiers.new("Fine", "TRIANGULATE"),
    ],
)
def test_a_kept_terrain_never_outlives_a_change(change):
    terrain, prop = s.hills(step=4), s.box()
    scatter = api.scatter(terrain, prop, count=300)
    change(terrain)
    api.refresh(scatter)
    kept = s.instances(scatter)
    clear_caches()
    assert np.array_equal(kept, s.instances(api.scatter(terrain, prop, count=300)))


def test_only_a_few_terrains_are_kept():
    for _ in range(7):
        api.scatter(s.ramp(), s.box(), count=1)
    assert len(terrains._measured) <= 4


def test_a_local_index_gives_what_the_whole_one_does(monkeypatch):
    terrain, prop, results = (
        s.landscape(lambda x, y: np.sin(x) * np.cos(y) * 2, half=20, step=0.1),
        s.trunk(radius=0.3),
        [],
    )
    for triangles_for_each in (30, 10**9):
        monkeypatch.setattr(core_terrain, "_TRIANGLES_FOR_EACH", triangles_for_each)
        clear_caches()
        scatter = api.scatter(terrain, prop, count=100, blend=0.5)
        api.edit_scatter(scatter, scale=(1, 3))
        api.reseat(scatter)
        assert read_spec(read_record(scatter), scatter).terrain.projector.is_indexed == (triangles_for_each > 30)
        results.append(s.instances(scatter))
    assert results[0] == approx(results[1], abs=1e-5)


@pytest.mark.parametrize("options", [{}, {"spacing": 0.03, "follow": True, "height": (0, 9)}])
def test_any_number_of_cores_gives_the_same_scatter(monkeypatch, options):
    terrain, prop, results, running = s.hills(), s.box(), [], threading.active_count()
    for cores in (1, 5):
        monkeypatch.setattr(threads, "thread_count", lambda cores=cores: cores)
        mesh = api.scatter(terrain, prop, count=100_000, **options).data
        results.append([np.empty(300_000, np.float32) for _ in range(2)])
        for name, values in zip(("position", "qa_base"), results[-1], strict=True):
            mesh.attributes[name].data.foreach_get("vector", values)
    assert np.array_equal(*results) and threading.active_count() == running
