"""The nodes that a file's copies hang under. An engine's time to import siblings grows with their number squared."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...scene.reading.stand_ins import without_level
from .copies import Copies

_MOST_CHILDREN = 256
_GROUP_SIZE = 100


class Leaf(NamedTuple):
    group: int  # Among the groups of copies that were given.
    row: int | None  # Within that. None for all of it, as one array.


class Branch(NamedTuple):
    name: str
    children: list["Branch | Leaf"]


Bundle = list[Branch | Leaf]  # What stays under one node.


def outline_of(name: str, groups: Sequence[Copies], numbers: Sequence[int], are_arrays: Sequence[bool]) -> Branch:
    """For the groups with these numbers: by cell, and then in hundreds. The parts of an instance stay together."""
    cells: dict[tuple[int, int] | None, list[int]] = defaultdict(list)
    for number in numbers:
        cells[groups[number].cell].append(number)
    bundles = list(_bundles(groups, cells.pop(None, []), are_arrays))
    for (x, y), held in sorted(cells.items()):
        cell = f"{name} Cell {x} {y}"
        bundles.append([Branch(cell, in_hundreds(cell, list(_bundles(groups, held, are_arrays))))])
    return Branch(name, in_hundreds(name, bundles))


def in_hundreds(name: str, bundles: Sequence[Bundle]) -> list[Branch | Leaf]:
    count = 0
    while sum(map(len, bundles)) > _MOST_CHILDREN:
        branches: list[Branch] = []
        for piece in (
            each[start : start + _GROUP_SIZE] for each in bundles for start in range(0, len(each), _GROUP_SIZE)
        ):
            if not branches or len(branches[-1].children) + len(piece) > _GROUP_SIZE:
                count += 1
                branches.append(Branch(f"{name} Group {count}", []))
            branches[-1].children.extend(piece)
        bundles = [[each] for each in branches]
    return [each for bundle in bundles for each in bundle]


def _bundles(groups: Sequence[Copies], numbers: Sequence[int], are_arrays: Sequence[bool]) -> Iterator[Bundle]:
    instances: dict[int, list[Leaf]] = defaultdict(list)
    for number in numbers:
        if are_arrays[number]:
            yield [Leaf(number, None)]
        else:
            for row, instance in enumerate(groups[number].ids.tolist()):
                instances[instance].append(Leaf(number, row))
    has_levels = any(groups[number].level is not None for number in numbers)
    for instance, parts in instances.items():
        levels = [groups[part.group] for part in parts if groups[part.group].level == 0] if has_levels else []
        # Unity makes one LOD Group of the levels that share a parent.
        yield [Branch(f"{without_level(levels[0].name)} {instance}", [*parts])] if levels else [*parts]
