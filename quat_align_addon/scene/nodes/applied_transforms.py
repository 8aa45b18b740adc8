"""The nodes that take back Apply Transform on a prop, by the rule in `core/scatter/applied_transforms.py`."""

from collections.abc import Sequence
from functools import reduce

from ...core.scatter.posing.applied_transforms import FIT, LANDMARKS, SAME
from .graph import Graph, Value, shared_group

_ORIGIN = (0.0, 0.0, 0.0)
_NUMBERS = range(1, LANDMARKS + 1)
_SOCKETS = {
    "Mesh": "Geometry",
    **dict.fromkeys(("To Root", "World", "World Then"), "Matrix"),
    "Is Flat": "Bool",
    **{f"Vertex {number}": "Int" for number in _NUMBERS},
    **{f"Point {number}": "Vector" for number in _NUMBERS},
}


def _edges(points: Sequence[Value]) -> list[Value]:
    return [point - points[0] for point in points[1:4]]


def _corner_matrix(graph: Graph, points: Sequence[Value]) -> Value:
    a, b, c = _edges(points)
    c = graph["Is Flat"].choose(a.unit().cross(b), c)
    return graph.node("FunctionNodeCombineMatrix", *a.xyz(), 0, *b.xyz(), 0, *c.xyz(), 0, *points[0].xyz(), 1)


def _distances(some: Sequence[Value], others: Sequence[Value]) -> list[Value]:
    return [(one - other).length() for one, other in zip(some, others, strict=True)]


@shared_group("Quat Align Unapply", _SOCKETS, {"Back": "Matrix"}, ships_in="scatter")
def unapply(graph: Graph) -> Value:
    """From a prop's own space to what that was before its transform was applied."""
    with graph.section("Have its landmarks moved?"):
        then = [graph[f"Point {number}"] for number in _NUMBERS]
        position = graph.node("GeometryNodeInputPosition")
        position = graph["To Root"].moves(position)
        now = [graph.sample(graph["Mesh"], position, graph[f"Vertex {number}"]) for number in _NUMBERS]
        moved = reduce(Value.max, _distances(now, then))
        size = (then[1] - then[0]).length()
    with graph.section("All by one transform?"):
        change = _corner_matrix(graph, now) @ _corner_matrix(graph, then).inverse()
        back = change.inverse()
        miss = reduce(Value.max, _distances([change.moves(point) for point in then[4:]], now[4:]))
        fits = (miss < moved.min(size) * FIT) & back["Invertible"]
    with graph.section("And has the object's transform gone into them?"):
        world = graph["World"]
        world_then = graph["World Then"]
        old_edges = _edges(then)
        seen, unapplied = ([matrix.turns(edge) for edge in old_edges] for matrix in (world_then, world))
        turned, changed, left = (
            reduce(Value.__add__, _distances(*pair))
            for pair in ((unapplied, seen), ([world.turns(edge) for edge in _edges(now)], seen), (unapplied, old_edges))
        )
        has_no_location = world.moves(_ORIGIN).length() < world_then.moves(_ORIGIN).length() * SAME
        is_clear = (now[0] - then[0]).length() > size + (now[1] - now[0]).length()
        is_thrown = (change.moves(_ORIGIN).length() > size) | is_clear
        lost_turn = (turned > size * SAME) & ((changed < turned * FIT) | (left < turned * SAME))
        same = graph.node("FunctionNodeCombineTransform")
        return (moved > size * SAME).choose((fits & (is_thrown | has_no_location | lost_turn)).choose(back, same), same)
