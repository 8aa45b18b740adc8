"""Take out of a biome's data whatever Blender could run as a script."""

from collections.abc import Collection
from typing import Any

import bpy
from bpy.types import ID, Text


def remove_scripts(blocks: Collection[ID]) -> list[str]:
    """Call it before the data is evaluated. Returns the names of what had a script. Texts among the blocks are gone."""
    texts = [block for block in blocks if isinstance(block, Text)]
    names = []
    for block in blocks:
        # The nodes of a material or a light are part of it, and have drivers of their own.
        owners = [block, *filter(None, [getattr(block, "node_tree", None)])]
        if sum(map(_remove_from, owners)) or block in texts:
            names.append(block.name)
    bpy.data.batch_remove(texts)
    return sorted(set(names))


def _remove_from(owner: Any) -> int:
    animation = getattr(owner, "animation_data", None)
    # Blender works a simple expression out by itself, with no Python.
    curves = [
        curve
        for curve in (animation.drivers if animation else ())
        if curve.driver and curve.driver.type == "SCRIPTED" and not curve.driver.is_simple_expression
    ]
    for curve in curves:
        animation.drivers.remove(curve)
    nodes = [node for node in getattr(owner, "nodes", ()) if node.bl_idname == "ShaderNodeScript"]
    for node in nodes:
        owner.nodes.remove(node)
    return len(curves) + len(nodes)
