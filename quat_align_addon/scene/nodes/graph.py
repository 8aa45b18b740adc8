"""Write a node tree as formulas."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeAlias

import bpy
from bpy.types import ID, NodeSocket, NodeTree

from ...core.option import Option
from .layout import arrange
from .shipped import GROUP_KEY, load_groups, local_group

# Raise this when a shared group changes, so that files keep the groups they were made with.
# Then run scripts/node_groups.py.
GROUP_VERSION = 6
_SOCKET_TYPES = {"number": "Float", "choice": "Int", "switch": "Bool"}
_SUBTYPES = {"": "NONE", "factor": "FACTOR", "angle": "ANGLE", "length": "DISTANCE"}

# A socket's type without its "NodeSocket" prefix, or the option that a number stands for.
Sockets = Mapping[str, str | Option]
# What an input socket takes: a link, several links, a constant, or None to keep its default.
Input: TypeAlias = "Value | list[Value] | float | str | tuple[float, ...] | ID | None"


class Value:
    """An output socket. Arithmetic on it adds Math and Vector Math nodes."""

    def __init__(self, graph: "Graph", socket: NodeSocket) -> None:
        self.graph = graph
        self.socket = socket

    @property
    def kind(self) -> str:
        return "FLOAT" if self.socket.type == "VALUE" else self.socket.type

    @property
    def data_type(self) -> str:
        return {"VECTOR": "FLOAT_VECTOR", "ROTATION": "QUATERNION"}.get(self.kind, self.kind)

    def __getitem__(self, name: str) -> "Value":
        """Another output of the same node."""
        return Value(self.graph, next(out for out in self.socket.node.outputs if out.enabled and out.name == name))

    def __add__(self, other: Input) -> "Value":
        return self.math("ADD", other)

    def __sub__(self, other: Input) -> "Value":
        return self.math("SUBTRACT", other)

    def __mul__(self, other: Input) -> "Value":
        scales = self.socket.type == "VECTOR" and not _is_vector(other)
        return self.math("SCALE" if scales else "MULTIPLY", other)

    def __truediv__(self, other: Input) -> "Value":
        return self.math("DIVIDE", other)

    def __neg__(self) -> "Value":
        return self * -1.0

    def __lt__(self, other: Input) -> "Value":
        return self.graph.node("FunctionNodeCompare", self, other, operation="LESS_THAN")

    def __gt__(self, other: Input) -> "Value":
        return self.graph.node("FunctionNodeCompare", self, other, operation="GREATER_THAN")

    def __and__(self, other: Input) -> "Value":
        return self.graph.node("FunctionNodeBooleanMath", self, other, operation="AND")

    def __or__(self, other: Input) -> "Value":
        return self.graph.node("FunctionNodeBooleanMath", self, other, operation="OR")

    def __invert__(self) -> "Value":
        return self.graph.node("FunctionNodeBooleanMath", self, operation="NOT")

    def __matmul__(self, other: Input) -> "Value":
        return self.graph.node("FunctionNodeMatrixMultiply", self, other)

    def math(self, operation: str, *others: Input) -> "Value":
        kind = "ShaderNodeVectorMath" if self.socket.type == "VECTOR" else "ShaderNodeMath"
        return self.graph.node(kind, self, *others, operation=operation)

    def abs(self) -> "Value":
        return self.math("ABSOLUTE")

    def min(self, other: Input) -> "Value":
        return self.math("MINIMUM", other)

    def max(self, other: Input) -> "Value":
        return self.math("MAXIMUM", other)

    def dot(self, other: Input) -> "Value":
        return self.math("DOT_PRODUCT", other)

    def cross(self, other: Input) -> "Value":
        return self.math("CROSS_PRODUCT", other)

    def unit(self) -> "Value":
        return self.math("NORMALIZE")

    def length(self) -> "Value":
        return self.math("LENGTH")

    def xyz(self) -> tuple["Value", "Value", "Value"]:
        parts = self.graph.node("ShaderNodeSeparateXYZ", self)
        return parts["X"], parts["Y"], parts["Z"]

    def turn(self, vector: Input) -> "Value":
        """The vector, turned by this rotation."""
        return self.graph.node("FunctionNodeRotateVector", vector, self)

    def moves(self, point: Input) -> "Value":
        """The point, through this matrix."""
        return self.graph.node("FunctionNodeTransformPoint", point, self)

    def turns(self, direction: Input) -> "Value":
        """The direction, through this matrix."""
        return self.graph.node("FunctionNodeTransformDirection", direction, self)

    def inverse(self) -> "Value":
        return self.graph.node("FunctionNodeInvertMatrix", self)

    def equals(self, other: Input) -> "Value":
        """For whole numbers."""
        return self.graph.node("FunctionNodeCompare", self, other, data_type="INT", operation="EQUAL")

    def after(self, first: "Value") -> "Value":
        """The rotation `first`, then this one."""
        return self.graph.node("FunctionNodeRotateRotation", first, self)

    def choose(self, if_true: Input, if_false: Input) -> "Value":
        typed = next(each for each in (if_true, if_false) if isinstance(each, Value))
        return self.graph.node("GeometryNodeSwitch", self, if_false, if_true, input_type=typed.kind)

    def named(self, label: str) -> "Value":
        self.socket.node.label = label
        return self


class Graph:
    """Builds the nodes of one tree, replacing any it has. Its interface is kept, and with it any keyframes."""

    def __init__(self, tree: NodeTree) -> None:
        self.tree = tree
        self._frame: bpy.types.Node | None = None
        self._inputs: dict[bpy.types.Node | None, bpy.types.Node] = {}
        tree.animation_data_clear()
        tree.nodes.clear()

    @classmethod
    def new(cls, name: str, inputs: Sockets | None = None, outputs: Sockets | None = None) -> "Graph":
        groups: Any = bpy.data.node_groups
        tree = groups.new(name, "GeometryNodeTree")
        for side, sockets in (("OUTPUT", outputs), ("INPUT", inputs)):
            for label, kind in (sockets or {}).items():
                declare(tree, side, label, kind)
        return cls(tree)

    def __getitem__(self, name: str) -> Value:
        """A group input. Each section gets its own input node, which keeps links short."""
        if self._frame not in self._inputs:
            self._inputs[self._frame] = self._add("NodeGroupInput")
        return Value(self, self._inputs[self._frame].outputs[name])

    @contextmanager
    def section(self, title: str) -> Iterator[None]:
        self._frame = self.tree.nodes.new("NodeFrame")
        self._frame.label = title
        self._frame.select = False
        yield
        self._frame = None

    def node(
        self, kind: str, *arguments: Input, inputs: Mapping[str, Input] | None = None, **properties: object
    ) -> Value:
        """Add a node, fill its inputs in order or by name, and return its first output."""
        node = self._add(kind)
        for name, value in properties.items():
            setattr(node, name, value)
        sockets = [socket for socket in node.inputs if socket.enabled]
        for socket, value in zip(sockets, arguments, strict=False):
            self._feed(socket, value)
        for name, value in (inputs or {}).items():
            self._feed(next(socket for socket in sockets if socket.name == name), value)
        return Value(self, next((socket for socket in node.outputs if socket.enabled), None))

    def group(self, tree: NodeTree, *arguments: Input) -> Value:
        return self.node("GeometryNodeGroup", *arguments, node_tree=tree, width=190)

    def vector(self, x: Input, y: Input, z: Input) -> Value:
        return self.node("ShaderNodeCombineXYZ", x, y, z)

    def attribute(self, name: str, data_type: str) -> Value:
        return self.node("GeometryNodeInputNamedAttribute", name, data_type=data_type, width=190)

    def store(self, geometry: Value, name: str, data_type: str, value: Input, domain: str = "POINT") -> Value:
        inputs = {"Name": name, "Value": value}
        return self.node(
            "GeometryNodeStoreNamedAttribute", geometry, inputs=inputs, data_type=data_type, domain=domain, width=190
        )

    def on_domain(self, field: Value, domain: str) -> Value:
        return self.node("GeometryNodeFieldOnDomain", field, domain=domain, data_type=field.data_type)

    def statistic(self, geometry: Value, field: Value, domain: str) -> Value:
        """Index the result by "Mean", "Sum" and so on."""
        return self.node("GeometryNodeAttributeStatistic", geometry, inputs={"Attribute": field}, domain=domain)

    def sample(self, geometry: Value, field: Value, index: Value, domain: str = "POINT") -> Value:
        return self.node("GeometryNodeSampleIndex", geometry, field, index, data_type=field.data_type, domain=domain)

    def without(self, geometry: Value, names: Iterable[str]) -> Value:
        for name in names:
            geometry = self.node("GeometryNodeRemoveAttribute", geometry, inputs={"Name": name}, hide=True)
        return geometry

    def capture(self, geometry: Value, fields: Mapping[str, Value], domain: str = "INSTANCE") -> Value:
        """Work out fields once per element. Index the result by name to read them."""
        node: Any = self.node("GeometryNodeCaptureAttribute", geometry, domain=domain).socket.node
        for name, field in fields.items():
            node.capture_items.new(field.kind, name)
            self._feed(node.inputs[name], field)
        return Value(self, node.outputs[0])

    def join(self, geometries: list[Value]) -> Value:
        # A multi-input socket lists its newest link first.
        return self.node("GeometryNodeJoinGeometry", geometries[::-1])

    def finish(self, *results: Value) -> NodeTree:
        self.node("NodeGroupOutput", *results)
        for node in self._inputs.values():
            for socket in node.outputs:
                socket.hide = not socket.is_linked
        arrange(self.tree)
        return self.tree

    def _add(self, kind: str) -> bpy.types.Node:
        node = self.tree.nodes.new(kind)
        node.parent = self._frame
        node.select = False
        return node

    def _feed(self, socket: Any, value: Input) -> None:
        if isinstance(value, Value):
            self.tree.links.new(value.socket, socket)
        elif isinstance(value, list):
            for each in value:
                self._feed(socket, each)
        elif value is not None:
            socket.default_value = value


Builder = Callable[[Graph], Value | tuple[Value, ...]]
SHIPPED: dict[str, list[Callable[[], NodeTree]]] = {}  # The groups of each file.


def shared_group(
    name: str, inputs: Sockets, outputs: Sockets, ships_in: str | None = None
) -> Callable[[Builder], Callable[[], NodeTree]]:
    """Turn a function that builds a group into one that returns the file's single copy of it.

    Groups that one setting needs ship in one file, with the groups inside them, and are loaded together.
    """

    def decorate(build: Builder) -> Callable[[], NodeTree]:
        @wraps(build)
        def group() -> NodeTree:
            key = f"{name} {GROUP_VERSION}"
            if ships_in and not local_group(key):
                load_groups(ships_in)
            if tree := local_group(key):
                return tree
            graph = Graph.new(name, inputs, outputs)
            results = build(graph)
            tree = graph.finish(*results) if isinstance(results, tuple) else graph.finish(results)
            tree[GROUP_KEY] = key
            tree.description = (build.__doc__ or "").partition("\n")[0].rstrip(".")
            return tree

        if ships_in:
            SHIPPED.setdefault(ships_in, []).append(group)
        return group

    return decorate


def add_modifier(obj: bpy.types.Object, name: str, tree: NodeTree) -> bpy.types.NodesModifier:
    modifier: Any = obj.modifiers.new(name, "NODES")
    modifier.node_group = tree
    return modifier


def declare(tree: Any, side: str, label: str, kind: str | Option) -> None:
    if isinstance(kind, str):
        tree.interface.new_socket(label, in_out=side, socket_type=f"NodeSocket{kind}")
        return
    socket = tree.interface.new_socket(label, in_out=side, socket_type=f"NodeSocket{_SOCKET_TYPES[kind.kind]}")
    socket.description = kind.tooltip
    socket.default_value = to_socket(kind, kind.default)
    if kind.kind == "number":
        socket.subtype = _SUBTYPES[kind.unit]
        socket.min_value = kind.low
        socket.max_value = kind.high
    elif kind.kind == "choice":
        socket.min_value = 0
        socket.max_value = len(kind.choices) - 1
        socket.description += ": " + ", ".join(f"{place} {name.title()}" for place, name in enumerate(kind.choices))


def to_socket(option: Option, value: Any) -> float | int | bool:
    """A choice goes by its number, since menu sockets differ in every Blender version."""
    if option.kind == "choice":
        return list(option.choices).index(value)
    return float(option.shown(value)) if option.kind == "number" else value


def from_socket(option: Option, value: Any) -> Any:
    if option.kind == "choice":
        return list(option.choices)[min(max(value, 0), len(option.choices) - 1)]
    return option.meant(value) if option.kind == "number" else bool(value)


def drive(socket: NodeSocket, expression: str, fallback: float = 0.0, **variables: tuple[ID | None, str]) -> None:
    """Each variable is a data-block, or None for the scene, and a path. Arithmetic runs with scripts off."""
    driver = socket.driver_add("default_value").driver
    driver.expression = expression
    for name, (block, path) in variables.items():
        variable = driver.variables.new()
        variable.name = name
        variable.type = "SINGLE_PROP" if block else "CONTEXT_PROP"
        if block:
            variable.targets[0].id = block
        variable.targets[0].data_path = path
        # Without one, a path that once leads nowhere stops the driver for good.
        variable.targets[0].use_fallback_value = True
        variable.targets[0].fallback_value = fallback


def _is_vector(value: Input) -> bool:
    return value.socket.type == "VECTOR" if isinstance(value, Value) else isinstance(value, tuple)
