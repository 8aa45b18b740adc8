import bpy
import pytest

import scenes as s
from quat_align_addon.ui.tools.picking import prop_finder


def props_of(*objects, surface=None):
    bpy.context.view_layer.update()
    return prop_finder(bpy.context, surface).props_of(objects)


@pytest.mark.parametrize("half", [2, 8, 100])
def test_a_floor_is_ground_and_its_furniture_is_not(half):
    floor, table, cup = s.ramp(half=half), s.box(size=(2, 1, 1)), s.box(size=(0.1, 0.1, 0.1), at=(0, 0, 1))
    rug, spare = s.box(size=(3, 2, 0.01)), s.box(at=(500, 0, 0))
    assert props_of(floor, table, cup, rug, spare) == [table, cup, rug, spare]


def test_an_island_a_bare_tile_and_a_planet_are_ground():
    prop = s.box(at=(0, 0, 5))
    assert props_of(s.sphere(), prop) == [prop]
    assert not props_of(s.ramp(half=4), s.ramp(half=4, at=(8, 0, 0)))
    assert not props_of(s.hills(), s.ramp(half=500, at=(0, 0, -1)))


def test_the_surface_is_ground_whatever_its_shape():
    s.ramp()
    crate = s.box()
    assert props_of(crate) == [crate]
    assert not props_of(crate, surface=crate)
    assert not props_of(crate, surface=s.collection_of("Ground", crate))


def test_a_part_takes_its_prop_but_not_its_folder_or_the_ground():
    folder = s.link("Folder", parent=s.ramp())
    root, other = s.link("Root", parent=folder), s.box(at=(5, 0, 0), parent=folder)
    trunk, crown = s.box(parent=root), s.box(at=(0, 0, 1), parent=root)
    assert props_of(crown, trunk, other) == [root, other]
    s.select(folder)
    assert props_of(crown) == [folder]
