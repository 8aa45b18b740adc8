"""Keep what add-ons store on the scene's data out of an export.

What no enabled add-on has registered is hidden while Blender's exporter runs. The rest must stay, since drivers and
the add-ons themselves may use it, so it is taken out of the written file. The FBX exporter leaves it out by itself.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from bpy.types import Action, Bone, Camera, Curve, Light, Material, Mesh, MetaBall, Object, PoseBone, Scene

from ...scene.compat import stored_apart
from ...scene.custom_properties import Holder, Keys, addon_keys, hiding, is_registered, with_bones
from ...scene.reading.objects import is_scatter
from ...scene.rollback import all_data_blocks

# What a file can tell of the data that a property came from.
BlockKind = Literal["OBJECT", "MESH", "MATERIAL", "LIGHT", "CAMERA", "ANIMATION", "SCENE", "ANY"]
AddonNames = dict[BlockKind, set[str]]

_KINDS: dict[BlockKind, tuple[type, ...]] = {
    "OBJECT": (Object, Bone, PoseBone),
    "MESH": (Mesh, Curve, MetaBall),
    "MATERIAL": (Material,),
    "LIGHT": (Light,),
    "CAMERA": (Camera,),
    "ANIMATION": (Action,),
    "SCENE": (Scene,),
}


@contextmanager
def without_addon_settings(hide_registered: bool) -> Iterator[AddonNames]:
    """Gives the names to take out of the file. `hide_registered` is for a file that cannot be changed afterwards."""
    names: AddonNames = defaultdict(set)
    hidden: Keys = defaultdict(list)
    holders = list(with_bones(all_data_blocks()))
    for holder in holders:
        # The glTF exporter of Blender 5.2 writes these too.
        if apart := stored_apart(holder):
            names[_kind_of(holder)].update(apart.keys())
    for holder, keys in addon_keys(holders).items():
        names[_kind_of(holder)].update(keys)
        for key in keys:
            if _may_hide(holder, key, hide_registered):
                hidden[holder].append(key)
    names["ANY"] = set().union(*names.values())
    with hiding(hidden):
        yield names


def _kind_of(holder: Holder) -> BlockKind:
    return next((kind for kind, types in _KINDS.items() if isinstance(holder, types)), "ANY")


def _may_hide(holder: Holder, key: str, hide_registered: bool) -> bool:
    if is_registered(holder, key):
        return hide_registered and holder.bl_rna.properties[key].type not in {"POINTER", "COLLECTION"}
    # The writers still ask which objects are scatters.
    return not (isinstance(holder, Object) and is_scatter(holder))
