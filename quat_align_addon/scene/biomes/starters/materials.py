"""The starters' materials. Solid shading shows each one's colour, and a render varies it."""

from typing import Any

import bpy
from bpy.types import Material

from ...compat import shader_nodes
from ...reading.space import scene_unit
from ...scatter.tinted_materials import multiplied, tint_ratio

Colour = tuple[float, float, float]

BARK = (0.13, 0.07, 0.035)

# These cover the ground, so their shade goes by place, and no instance stands out from the next.
_BY_PLACE: dict[str, Colour] = {
    "Grass": (0.26, 0.41, 0.065),
    "Moss": (0.1, 0.17, 0.033),
    "Wood Grass": (0.16, 0.29, 0.045),
    "Dry Turf": (0.13, 0.18, 0.04),
    "Dry Grass": (0.26, 0.32, 0.07),
}
_BY_INSTANCE: dict[str, Colour] = {
    "Bark": BARK,
    "Birch Bark": (0.66, 0.63, 0.56),
    "Wood": (0.55, 0.37, 0.18),
    "Fir Needles": (0.028, 0.11, 0.05),
    "Spruce Needles": (0.06, 0.16, 0.042),
    "Oak Leaves": (0.14, 0.27, 0.035),
    "Birch Leaves": (0.46, 0.42, 0.045),
    "Maple Leaves": (0.52, 0.17, 0.028),
    "Autumn Leaves": (0.6, 0.27, 0.025),
    "Bush Leaves": (0.075, 0.19, 0.035),
    "Fern": (0.15, 0.36, 0.06),
    "Bracken": (0.38, 0.22, 0.05),
    "Tall Grass": (0.27, 0.39, 0.07),
    "Straw": (0.5, 0.44, 0.14),
    "Heather": (0.33, 0.13, 0.3),
    "Gorse": (0.7, 0.52, 0.03),
    "Lupin": (0.27, 0.14, 0.66),
    "Daisy": (0.78, 0.78, 0.72),
    "Poppy": (0.72, 0.045, 0.02),
    "Buttercup": (0.78, 0.58, 0.02),
    "Stone": (0.26, 0.245, 0.22),
}
# From the darkest patches to the lightest.
GROUNDS: dict[str, tuple[Colour, Colour, Colour]] = {
    "Forest Floor": ((0.055, 0.04, 0.022), (0.06, 0.1, 0.025), (0.11, 0.19, 0.035)),
    "Meadow Ground": ((0.085, 0.15, 0.025), (0.15, 0.25, 0.04), (0.25, 0.3, 0.06)),
    "Stony Ground": ((0.1, 0.125, 0.04), (0.17, 0.135, 0.085), (0.25, 0.225, 0.18)),
    "Leaf Litter": ((0.06, 0.06, 0.02), (0.15, 0.07, 0.025), (0.3, 0.16, 0.035)),
}
_WOODY_TINT = 0.2  # An orange crown does not have an orange trunk.


def plain_material(name: str, colour: Colour, roughness: float = 0.9) -> Material:
    made = bpy.data.materials.new(name)
    inputs = shader_nodes(made)["BSDF_PRINCIPLED"].inputs
    made.diffuse_color = inputs["Base Color"].default_value = (*colour, 1)
    made.roughness = inputs["Roughness"].default_value = roughness
    inputs["Specular IOR Level"].default_value = 1 - roughness
    return made


def varied_material(name: str, shades: Any) -> Material:
    made: Any = plain_material(name, _BY_PLACE.get(name) or _BY_INSTANCE[name])
    tree = made.node_tree
    source = tree.nodes.new("ShaderNodeGroup")
    source.node_tree = shades
    source.location = -800, 600
    ratio = tint_ratio(tree, made.diffuse_color, (-600, 300), _WOODY_TINT if name.endswith("Bark") else 1)
    shade = multiplied(tree, source.outputs["By Place" if name in _BY_PLACE else "By Instance"], ratio, (-600, 300))
    colour = multiplied(tree, shade, made.diffuse_color, (-400, 300))
    tree.links.new(colour, shader_nodes(made)["BSDF_PRINCIPLED"].inputs["Base Color"])
    return made


def ground_material(name: str) -> Material:
    """Mottled by its place in the world, so it needs no UVs."""
    dark, middle, light = GROUNDS[name]
    made: Any = plain_material(name, middle, roughness=1)
    tree = made.node_tree
    shader = shader_nodes(made)["BSDF_PRINCIPLED"]
    place, noise, ramp = map(tree.nodes.new, ("ShaderNodeNewGeometry", "ShaderNodeTexNoise", "ShaderNodeValToRGB"))
    for column, node in enumerate((place, noise, ramp)):
        node.location = -1000 + 230 * column, 300
    noise.inputs["Scale"].default_value = 0.25 * scene_unit()
    noise.inputs["Detail"].default_value = 8
    noise.inputs["Roughness"].default_value = 0.78
    ramp.color_ramp.elements.new(0.5)
    for element, position, colour in zip(
        ramp.color_ramp.elements, (0.38, 0.5, 0.63), (dark, middle, light), strict=True
    ):
        element.position = position
        element.color = (*(channel / mean for channel, mean in zip(colour, middle, strict=True)), 1)
    tree.links.new(place.outputs["Position"], noise.inputs["Vector"])
    tree.links.new(noise.outputs[0], ramp.inputs[0])
    tree.links.new(
        multiplied(tree, ramp.outputs["Color"], made.diffuse_color, (-220, 300)), shader.inputs["Base Color"]
    )
    return made


def shades_group(name: str) -> Any:
    """Tints from cool and dark to warm and light."""
    groups: Any = bpy.data.node_groups
    group = groups.new(name, "ShaderNodeTree")
    kinds = ("ShaderNodeNewGeometry", "ShaderNodeTexNoise", "ShaderNodeObjectInfo", "NodeGroupOutput")
    place, noise, instance, output = map(group.nodes.new, kinds)
    place.location = (-400, 0)
    noise.location = (-200, 0)
    instance.location = (-200, -350)
    output.location = (350, 0)
    noise.noise_dimensions = "2D"
    noise.inputs["Scale"].default_value = 0.11 * scene_unit()
    noise.inputs["Roughness"].default_value = 0.7
    noise.inputs["Detail"].default_value = 3
    group.links.new(place.outputs["Position"], noise.inputs["Vector"])
    for label, source, stops in (
        ("By Place", noise.outputs[0], ((0.32, (0.55, 0.72, 0.8, 1)), (0.68, (1.45, 1.2, 1.05, 1)))),
        ("By Instance", instance.outputs["Random"], ((0, (0.7, 0.73, 0.8, 1)), (1, (1.25, 1.2, 1.1, 1)))),
    ):
        group.interface.new_socket(label, in_out="OUTPUT", socket_type="NodeSocketColor")
        ramp = group.nodes.new("ShaderNodeValToRGB")
        ramp.location.y = source.node.location.y
        for element, (position, colour) in zip(ramp.color_ramp.elements, stops, strict=True):
            element.position = position
            element.color = colour
        group.links.new(source, ramp.inputs[0])
        group.links.new(ramp.outputs["Color"], output.inputs[label])
    return group
