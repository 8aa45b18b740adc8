"""Wire the instances' tint into materials. Where an object has no tint, they look as they did."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import bpy
from bpy.types import Material, NodeSocket, Object

from ..compat import shader_nodes
from ..nodes.attributes import TINT
from ..reading.objects import Hierarchy, shown_collection

# The input that holds the colour of each kind of shader.
_COLOUR_INPUTS = {"BSDF_PRINCIPLED": "Base Color", "BSDF_DIFFUSE": "Color", "BSDF_TRANSLUCENT": "Color"}
_DARKEST = 1e-4  # A channel that is 0 could not be multiplied into any other colour.
_RESULT_KEY = "quat_align_tint"  # Marks the node that was put before the shader, with what it took the place of.
_STEP = 200  # Between nodes.


class Wiring(NamedTuple):
    changed: list[str]
    had_it: list[str]
    refused: list[str]  # Each with its reason.


def wire_tint(props: Sequence[Object]) -> Wiring:
    wiring = Wiring([], [], [])
    meshes = [obj for obj in _families(props) if obj.type == "MESH"]
    wiring.refused.extend(
        f'"{obj.name}" has no material' for obj in meshes if not any(each.material for each in obj.material_slots)
    )
    for material in dict.fromkeys(slot.material for obj in meshes for slot in obj.material_slots if slot.material):
        if _reads_tint(material.node_tree):
            wiring.had_it.append(material.name)
        elif material.library or material.override_library:
            wiring.refused.append(f'"{material.name}" is linked from a library')
        elif inputs := _colour_inputs(material):
            for socket in inputs:
                _wire(material.node_tree, socket)
            wiring.changed.append(material.name)
        else:
            wiring.refused.append(f'"{material.name}" has no Principled or Diffuse shader outside a node group')
    return wiring


@contextmanager
def without_tint_nodes() -> Iterator[None]:
    """Blender's exporters find a texture or a colour only if it goes straight into the shader."""
    trees: list[Any] = [each.node_tree for each in bpy.data.materials if each.node_tree]
    links = [(each, link.from_socket, link.to_socket) for each in trees for link in each.links]
    with ExitStack() as stack:
        for tree, result, socket in links:
            if not (replaced := result.node.get(_RESULT_KEY)):
                continue
            original = [each for each in result.node.inputs if each.enabled][1]
            stack.callback(tree.links.new, result, socket)
            if replaced == "texture" and original.is_linked:
                tree.links.new(original.links[0].from_socket, socket)
            else:
                tree.links.remove(socket.links[0])
        yield


def tint_ratio(tree: Any, colour: Sequence[float], place: tuple[float, float], strength: float = 1.0) -> NodeSocket:
    """What to multiply a plain colour by. Blender's glTF exporter takes the constant of a Multiply as the colour."""
    x, y = place
    tint = _tint_node(tree, (x - 3 * _STEP, y))
    ratio = _mix(tree, "DIVIDE", 1.0, tint.outputs["Color"], _visible(colour), (x - 2 * _STEP, y))
    full = _mix(tree, "MIX", tint.outputs["Alpha"], (1, 1, 1, 1), ratio, (x - _STEP, y))
    return full if strength == 1 else _mix(tree, "MIX", strength, (1, 1, 1, 1), full, (x - _STEP, y - _STEP))


def multiplied(tree: Any, first: Any, second: Any, place: tuple[float, float]) -> NodeSocket:
    return _mix(tree, "MULTIPLY", 1.0, first, second, place)


def _families(props: Iterable[Object]) -> list[Object]:
    hierarchy = Hierarchy()
    found = [obj for root in props for obj in (root, *hierarchy.descendants(root))]
    for obj in found:
        if shown := shown_collection(obj):
            found += [each for each in shown.all_objects if each not in found]
    return found


def _reads_tint(tree: Any) -> bool:
    return any(
        _reads_tint(node.node_tree) if node.type == "GROUP" else getattr(node, "attribute_name", "") == TINT[0]
        for node in (tree.nodes if tree else ())
    )


def _colour_inputs(material: Material) -> list[Any]:
    if material.node_tree is None:
        shader_nodes(material)["BSDF_PRINCIPLED"].inputs["Base Color"].default_value = material.diffuse_color
    shaders = (node for node in material.node_tree.nodes if node.type in _COLOUR_INPUTS and node.outputs[0].is_linked)
    return [node.inputs[_COLOUR_INPUTS[node.type]] for node in shaders]


def _wire(tree: Any, socket: Any) -> None:
    x = socket.node.location.x - _STEP
    y = min(node.location.y for node in tree.nodes) - 2 * _STEP  # Below what is there.
    if socket.is_linked:
        # The tint gives the hue, and the texture keeps its light and dark.
        tint = _tint_node(tree, (x - _STEP, y))
        result = _mix(tree, "COLOR", tint.outputs["Alpha"], socket.links[0].from_socket, tint.outputs["Color"], (x, y))
    else:
        colour = _visible(socket.default_value)
        result = multiplied(tree, tint_ratio(tree, colour, (x, y)), colour, (x, y))
    result.node[_RESULT_KEY] = "texture" if socket.is_linked else "colour"
    tree.links.new(result, socket)


def _visible(colour: Sequence[float]) -> tuple[float, ...]:
    return (*(max(channel, _DARKEST) for channel in colour[:3]), 1.0)


def _tint_node(tree: Any, place: tuple[float, float]) -> Any:
    node = tree.nodes.new("ShaderNodeAttribute")
    node.attribute_type = "INSTANCER"
    node.attribute_name = TINT[0]
    node.label = "Tint"
    node.location = place
    return node


def _mix(tree: Any, blend_type: str, factor: Any, first: Any, second: Any, place: tuple[float, float]) -> NodeSocket:
    node = tree.nodes.new("ShaderNodeMix")
    node.data_type = "RGBA"
    node.blend_type = blend_type
    node.location = place
    for socket, value in zip((each for each in node.inputs if each.enabled), (factor, first, second), strict=True):
        if isinstance(value, NodeSocket):
            tree.links.new(value, socket)
        else:
            socket.default_value = value
    result: NodeSocket = next(socket for socket in node.outputs if socket.enabled)
    return result
