"""The corner of a room, before and after one Align with Stack."""

from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from quat_align_addon import api
from quat_align_addon.cli.demo.models import lump, model
from quat_align_addon.files.rendering import add_camera, add_daylight

from .shapes import DARK, PALE, RED, WOOD, box, drum
from .sheets import rendered, save_side_by_side, set_up

_WHITE = (0.85, 0.83, 0.78)
_BLUE = (0.04, 0.15, 0.35)
_GREEN = (0.06, 0.24, 0.06)
_GOLD = (0.8, 0.48, 0.06)
_BACK, _LEFT = 1.5, -2.0  # The walls' inner faces.


def make(folder: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    _build_room()
    props = [*_hung_props(), *_loose_props()]
    _light()
    before = rendered()
    api.align(props, start="UPRIGHT", stack=True, keep_arrangement=True)
    save_side_by_side(folder / "room.jpg", {"Roughly placed": before, "After one Align": rendered()})


def _light() -> None:
    add_daylight()
    scene: Any = bpy.context.scene
    sun = scene.objects["Sun"]
    sun.rotation_euler = (radians(38), 0, radians(55))
    sun.data.energy = 2.4
    sun.data.angle = radians(10)
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.62, 0.62, 0.66, 1)
    add_camera((2.5, -3.9, 2.35), (radians(71.5), 0, radians(35)), lens=42)
    set_up(760, 570)


def _build_room() -> None:
    boards = [box((8, 0.195, 0.05), (_LEFT + 4, _BACK - 0.1 - 0.2 * row, -0.025)) for row in range(30)]
    model("Floor", ((0.5, 0.32, 0.16), boards[::2]), ((0.44, 0.27, 0.13), boards[1::2]))
    walls = [box((8, 0.1, 3.2), (_LEFT + 4, _BACK + 0.05, 1.6)), box((0.1, 6, 3.2), (_LEFT - 0.05, _BACK - 3, 1.6))]
    skirting = [box((8, 0.04, 0.12), (_LEFT + 4, _BACK, 0.06)), box((0.04, 6, 0.12), (_LEFT, _BACK - 3, 0.06))]
    model("Walls", ((0.5, 0.6, 0.54), walls), (_WHITE, skirting))
    model("Rug", (RED, [drum(1.25, 1.25, 0, 0.01)]), ((0.7, 0.58, 0.4), [drum(1.1, 1.1, 0, 0.012)]))


def _hung_props() -> list[Object]:
    brackets = [box((0.03, 0.2, 0.12), (x, 0.03, -0.08)) for x in (-0.45, 0.45)]
    shelf = model("Shelf", (WOOD, [box((1.3, 0.26, 0.04)), *brackets]))
    picture = model(
        "Picture",
        (DARK, [box((0.04, 0.95, 0.68))]),
        ((0.35, 0.55, 0.8), [box((0.01, 0.85, 0.58), (0.02, 0, 0))]),
        (_GREEN, [box((0.01, 0.85, 0.2), (0.022, 0, -0.19))]),
        (_GOLD, [lump((0.004, 0.08, 0.08), (0.026, 0.2, 0.11), detail=3)]),
    )
    shelf.location = (-0.35, _BACK - 0.13, 1.35)
    picture.location = (_LEFT + 0.02, 0.1, 1.55)
    return [shelf, picture]


def _loose_props() -> list[Object]:
    poses = [
        (_table(), (0, 0, 0.22), (4, -5, 0)),
        (_chair(), (-1.05, -0.1, 0.4), (-10, -9, 90)),
        (_chair(), (1.08, 0.05, 0.3), (-12, 8, -80)),
        (_book(_BLUE), (-0.35, -0.12, 1.12), (8, 10, 15)),
        (_book(RED), (-0.35, -0.12, 1.27), (-10, -6, -10)),
        (_cup(), (-0.35, -0.12, 1.4), (10, 15, 0)),
        (model("Plate", (_WHITE, [drum(0.11, 0.18, 0, 0.03)])), (0.3, -0.1, 1.14), (12, -10, 0)),
        (model("Loaf", (_GOLD, [lump((0.12, 0.07, 0.055), (0, 0, 0.05), detail=3)])), (0.3, -0.1, 1.3), (0, 20, 30)),
        (_plant(0.4), (0.1, _BACK - 0.14, 1.6), (5, 14, 0)),
        (_lamp(), (-1.6, 1.05, 0.28), (4, 6, 0)),
        (_plant(1.1), (-1.6, -0.85, 0.2), (10, 6, 0)),
    ]
    for place, colour in enumerate((RED, _GOLD, _BLUE)):
        spot = (-0.7, _BACK - 0.14, 1.55 + 0.15 * place)
        poses.append((_book(colour), spot, (4, 12 - 11 * place, 5 * place - 5)))
    for prop, spot, degrees in poses:
        prop.location = spot
        prop.rotation_euler = np.radians(degrees).tolist()
    return [prop for prop, _, _ in poses]


def _legs(across: float, along: float, height: float, side: float) -> list[Any]:
    return [box((side, side, height), (x, y, height / 2)) for x in (-across, across) for y in (-along, along)]


def _table() -> Object:
    frame = [*_legs(0.58, 0.33, 0.72, 0.07), box((1.18, 0.68, 0.08), (0, 0, 0.675))]
    return model("Table", (WOOD, [box((1.4, 0.85, 0.04), (0, 0, 0.74))]), (_WHITE, frame))


def _chair() -> Object:
    back = [box((0.04, 0.04, 0.48), (x, 0.18, 0.69)) for x in (-0.18, 0.18)]
    rails = [box((0.34, 0.025, 0.07), (0, 0.18, z)) for z in (0.68, 0.86)]
    seat = box((0.44, 0.44, 0.04), (0, 0, 0.45))
    return model("Chair", (_BLUE, [*_legs(0.18, 0.18, 0.44, 0.04), *back, *rails]), (PALE, [seat]))


def _book(colour: Any) -> Object:
    cover = [*(box((0.3, 0.21, 0.008), (0, 0, z)) for z in (0.004, 0.056)), box((0.3, 0.008, 0.044), (0, -0.101, 0.03))]
    return model("Book", (colour, cover), (_WHITE, [box((0.285, 0.195, 0.044), (0, 0, 0.03))]))


def _cup() -> Object:
    handle = [
        *(box((0.04, 0.012, 0.012), (0.06, 0, z)) for z in (0.03, 0.08)),
        box((0.012, 0.012, 0.062), (0.085, 0, 0.055)),
    ]
    return model("Cup", (_WHITE, [drum(0.042, 0.052, 0, 0.11), *handle]), (DARK, [drum(0.045, 0.045, 0.1, 0.111)]))


def _lamp() -> Object:
    stand = [drum(0.18, 0.16, 0, 0.04), drum(0.015, 0.015, 0, 1.3)]
    return model("Lamp", (DARK, stand), ((0.9, 0.7, 0.35), [drum(0.25, 0.15, 1.25, 1.57)]))


def _plant(height: float) -> Object:
    crowns = ((0, 0, 0.78, 0.22), (0.11, -0.07, 0.62, 0.16), (-0.12, -0.03, 0.64, 0.17), (0, 0.1, 0.62, 0.15))
    plant = model(
        "Plant",
        ((0.55, 0.18, 0.07), [drum(0.13, 0.18, 0, 0.28)]),
        (DARK, [drum(0.16, 0.16, 0.27, 0.283), drum(0.02, 0.02, 0.28, 0.6)]),
        (_GREEN, [lump((size,) * 3, at) for *at, size in crowns]),
    )
    plant.scale = (height,) * 3
    return plant
