"""Make many linked duplicates, in time that grows no faster than their number."""

import re
from collections import defaultdict
from collections.abc import Sequence

import bpy
from bpy.types import Mesh, Object

from ...core.progress import steps
from ...core.vectors import blocks

_MANY = 3000


def shear_empty(name: str) -> Object:
    """An object's own channels hold no shear. It gets that by being turned under this unevenly scaled parent."""
    empty = bpy.data.objects.new(f"{stem_of(name)} Shear", None)
    empty.empty_display_size = 1e-4  # It is not there to be seen or clicked.
    return empty


def local_copy(obj: Object) -> Object:
    """A copy of a library override is an override too, and would go back to its library's state on loading."""
    copy = obj.copy()
    return copy.make_local(clear_liboverride=True) if copy.override_library else copy


def use_object_materials(mesh: Mesh, source: Object) -> None:
    """Put into a copy of its evaluated mesh the materials that an object holds itself. Nodes can drop slots."""
    for index, slot in enumerate(source.material_slots[: len(mesh.materials)]):
        if slot.link == "OBJECT":
            mesh.materials[index] = slot.material


def stem_of(name: str) -> str:
    return re.sub(r"\.\d+$", "", name)


def duplicates_of(templates: Sequence[Object]) -> list[Object]:
    """A copy of each entry. The templates are renamed.

    Blender keeps objects sorted by name, and searches from the end for a new one's place. So many copies are made in
    the order of their names, and with numbers that all have as many digits.
    """
    rows: dict[str, list[int]] = defaultdict(list)
    stems = {template: stem_of(template.name) for template in set(templates)}
    for row, template in enumerate(templates):
        rows[stems[template]].append(row)
    made: dict[int, Object] = {}
    for stem in sorted(rows, key=lambda stem: f"{stem.casefold()}."):
        if len(rows[stem]) > _MANY:
            templates[rows[stem][0]].name = f"{stem}.{10 ** len(str(len(rows[stem])))}"
        share = len(rows[stem]) / (2 * len(templates) - len(made))  # Half is left for placing the copies.
        for block in steps(blocks(len(rows[stem]), 1000), share):
            made |= {row: templates[row].copy() for row in rows[stem][block]}
    return [made[row] for row in range(len(templates))]
