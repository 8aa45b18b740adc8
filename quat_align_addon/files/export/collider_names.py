"""Unreal pairs a collider with a mesh by name, so the copies of a collider are named after those of its mesh."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from ...scene.reading.stand_ins import unreal_prefix
from .copies import Copies


def unreal_collider_names(groups: Sequence[Copies], names: Sequence[Sequence[str]]) -> dict[int, list[str]]:
    """`names` has those of each group's copies. Returns others, such as UCX_Rock.007_00, by the group's number."""
    colliders = {row: each for row, each in enumerate(groups) if each.part_of and unreal_prefix(each.name)}
    wanted = {each.part_of for each in colliders.values()}
    meshes: dict[tuple[Any, ...], list[str]] = defaultdict(list)
    for each, own in zip(groups, names, strict=True):
        if each.name in wanted and own:
            for number, name in zip(each.ids.tolist(), own, strict=True):
                meshes[each.instancer, each.name, number].append(name)
    found: dict[int, list[str]] = {}
    met = Counter[tuple[Any, ...]]()
    pieces = Counter[str]()
    for row, each in colliders.items():
        found[row] = list(names[row])
        for place, number in enumerate(each.ids.tolist() if names[row] else ()):
            # An instance can hold one mesh several times, and then as many of each collider.
            if owners := meshes.get(key := (each.instancer, each.part_of, number)):
                owner = owners[met[key, each.name] % len(owners)]
                found[row][place] = f"{unreal_prefix(each.name)}{owner}_{pieces[owner]:02}"
                met[key, each.name] += 1
                pieces[owner] += 1
    return found
