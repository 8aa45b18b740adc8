import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from environment import ROOT

PACKAGE = ROOT / "quat_align_addon"
# Each may import only from those after it. A name that is not listed belongs to the nearest folder that is.
LAYERS = """
    ui cli api files
    scene.biomes scene.catching_up scene.dispatch scene.scatter scene.instances scene.supports.fixing scene.align
    scene.supports scene.scatter.store scene.nodes scene.reading scene scene.compat
    core.__init__ core.scatter core.seating core.rotation core.geometry core
""".split()  # noqa: SIM905
MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def imports_of(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not (node.module or "").startswith(PACKAGE.name), "an extension needs relative imports"
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (source, *(f"{source}.{alias.name}" for alias in node.names))


def depth_of(module):
    name = module.partition(".")[2] + "."
    return LAYERS.index(max((layer for layer in LAYERS if name.startswith(f"{layer}.")), key=len))


def test_imports_point_one_way():
    graph = {module: set(imports_of(module)) & MODULES.keys() for module in MODULES}
    for module, imported in graph.items():
        if module != f"{PACKAGE.name}.__init__":
            assert [name for name in imported if depth_of(name) < depth_of(module)] == [], module
    TopologicalSorter(graph).prepare()  # Raises on a cycle.


def test_core_needs_no_blender():
    for module in (name for name in MODULES if ".core." in name):
        assert not {"bpy", "mathutils", "bmesh"} & set(imports_of(module)), module


def test_only_the_interface_looks_at_the_selection():
    """The solver gives an operator a selection of its own, in a scene of its own."""
    for module in (name for name in MODULES if ".ui." not in name and not name.endswith(".solver")):
        text = MODULES[module].read_text(encoding="utf-8")
        assert not any(word in text for word in ("selected_objects", "active_object", "context.area")), module
