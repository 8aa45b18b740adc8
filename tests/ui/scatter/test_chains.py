"""Layers that go by each other are sampled once for each action, and a mask's image is converted once."""

from collections import Counter

import bpy
import numpy as np
import pytest

import scenes as s
from quat_align_addon import api
from quat_align_addon.scene.reading import images
from quat_align_addon.scene.scatter import editing
from quat_align_addon.ui.watch.findings import why_out_of_date
from quat_align_addon.ui.watch.upkeep import look_at_changes


def calls_of(monkeypatch, module, name):
    """The first argument of each call."""
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda first, *rest: (calls.append(first), real(first, *rest))[1])
    return calls


def layers():
    """Two avoid a house, the third is near both, and the fourth is near the third."""
    terrain, prop, house = s.ramp(), s.box(size=(0.1, 0.1, 0.3), at=(40, 0, 0)), s.box("House", (4, 4, 2))
    a, b = (api.scatter(terrain, prop, count=60, seed=seed, avoid=house) for seed in (1, 2))
    c = api.scatter(terrain, prop, count=80, seed=3, near=[a, b], near_distance=1)
    return house, [a, b, c, api.scatter(terrain, prop, count=80, seed=4, near=c, near_distance=1)]


def is_near(scatter, *others):
    gaps = s.spots(scatter)[:, None, :2] - np.concatenate([s.spots(each) for each in others])[:, :2]
    return np.linalg.norm(gaps, axis=2).min(axis=1).max() < 1.1


@pytest.mark.parametrize("chosen", [(0, 1, 2, 3), (0, 1), (0, 1, 3)])
def test_refresh_samples_each_layer_once(addon, monkeypatch, chosen):
    house, (a, b, c, d) = _, every = layers()
    house.location.x = 5
    written = calls_of(monkeypatch, editing, "write_showing")
    s.select(*(every[index] for index in chosen))
    addon.refresh()
    assert written == every and is_near(c, a, b) and is_near(d, c)


def test_the_automatic_refresh_and_an_edit_sample_each_layer_once(addon, monkeypatch):
    house, (a, b, c, d) = _, every = layers()
    look_at_changes()
    written = calls_of(monkeypatch, editing, "write_showing")
    house.location.x = 5
    bpy.context.view_layer.update()
    look_at_changes()
    assert Counter(written) == Counter(every) and is_near(c, a, b) and is_near(d, c)
    assert not any(map(why_out_of_date, every))
    written.clear()
    api.edit_scatter(a, seed=9)
    assert written == [a, c, d]


def half_lit(image, side):
    pixels = np.ones((16, 16, 4), dtype=np.float32)
    pixels[:, slice(0, 9) if side > 0 else slice(7, 16), :3] = 0
    image.pixels.foreach_set(pixels.ravel())
    return image


def test_an_image_is_converted_once_and_is_never_stale(monkeypatch, tmp_path):
    source, path = half_lit(bpy.data.images.new("Source", 16, 16), 1), str(tmp_path / "mask.png")
    source.save(filepath=path)
    image, converted = bpy.data.images.load(path), calls_of(monkeypatch, images, "_brightness")
    terrain = s.ramp()
    scatter = api.scatter(terrain, s.box(size=(0.1, 0.1, 0.3), at=(40, 0, 0)), count=40, image=image)

    def side():
        api.refresh(scatter)
        return np.sign(s.spots(scatter)[:, 0]).mean()

    api.edit_scatter(scatter, count=50)
    assert side() == 1 and len(converted) == 1
    for lit in (-1, 1, -1):
        half_lit(image, lit)
        assert side() == lit
    image.reload()
    assert side() == 1
    half_lit(image, -1).save(filepath=str(tmp_path / "copy.png"))
    assert side() == -1
    half_lit(source, 1).save(filepath=path)
    assert side() == -1
    image.reload()
    assert side() == 1

    mesh = terrain.data
    layer = mesh.uv_layers.active or mesh.uv_layers.new()
    width = max(vertex.co.x for vertex in mesh.vertices)
    for way in (-1, 1):
        for loop in mesh.loops:
            layer.uv[loop.index].vector = 0.5 + way * mesh.vertices[loop.vertex_index].co.x / width / 2, 0.5
        mesh.update()
        assert side() == way
