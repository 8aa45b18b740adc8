"""The instances that an object shows, whatever made them."""

from collections.abc import Iterable, Iterator

from bpy.types import Collection, Depsgraph, DepsgraphObjectInstance, Object, ParticleSystemModifier

from ..nodes.graph import Graph, Value, shared_group
from ..reading.instanced import id_path, is_own_faces
from ..reading.objects import shown_collection

InstanceId = tuple[int, ...]


def shown_parts(depsgraph: Depsgraph, instancer: Object) -> Iterator[tuple[InstanceId, DepsgraphObjectInstance]]:
    """Each object or bare mesh in each instance, but not what those objects instance in their turn.

    A part is valid only until the next is asked for.
    """
    evaluated = instancer.evaluated_get(depsgraph)
    whole_objects = set()
    for part in depsgraph.object_instances:
        if part.parent != evaluated or is_own_faces(part):
            continue
        path = id_path(part)
        if any(path[depth:] in whole_objects for depth in range(1, len(path))):
            continue
        # What an object instances on its vertices is a child of it, which a copy would not bring.
        if is_whole_object(part, depsgraph) and not instances_its_children(part.object.original):
            whole_objects.add(path)
        # A particle is named by its number and its system's.
        yield path[-2 if part.particle_system else -1 :], part


def is_whole_object(part: DepsgraphObjectInstance, depsgraph: Depsgraph) -> bool:
    """Bare geometry is listed under the object whose nodes made it."""
    source = part.object.original
    return source != part.parent.original and part.object.data == source.evaluated_get(depsgraph).data


def holds_instances(depsgraph: Depsgraph, source: Object) -> bool:
    """Whether an object that is instanced has instances inside it. Blender lists those right after it."""
    outer = None
    for part in depsgraph.object_instances:
        if outer is not None:
            return part.is_instance and id_path(part)[1:][-len(outer) :] == outer
        if part.is_instance and part.object.original == source:
            outer = id_path(part)
    return False


def instances_its_children(obj: Object) -> bool:
    return obj.instance_type in {"VERTS", "FACES"}


def in_collection_instances(objects: Iterable[Object]) -> set[Object]:
    """What these objects show as collection instances, at any depth."""
    found = set[Object]()
    waiting = list(objects)
    seen = set[Collection]()
    for obj in waiting:
        if (collection := shown_collection(obj)) and collection not in seen:
            seen.add(collection)
            found.update(collection.all_objects)
            waiting += collection.all_objects
    return found


def instancing_particles(obj: Object) -> list[ParticleSystemModifier]:
    return [
        modifier
        for modifier in obj.modifiers
        if isinstance(modifier, ParticleSystemModifier)
        and (modifier.show_viewport or modifier.show_render)
        and modifier.particle_system.settings.render_type in {"OBJECT", "COLLECTION"}
    ]


def is_legacy_instancer(obj: Object) -> bool:
    """Whether its instances come from particles, vertices or faces, which no modifier can reach."""
    return instances_its_children(obj) or bool(instancing_particles(obj))


def stop_legacy_instancing(obj: Object) -> None:
    """Its own faces stay as they are."""
    for modifier in instancing_particles(obj):
        modifier.show_viewport = modifier.show_render = False
    if instances_its_children(obj):
        for child in obj.children:
            hide(child)
    obj.instance_type = "NONE"


def hide(obj: Object) -> None:
    obj.hide_viewport = obj.hide_render = True


@shared_group("Quat Align Made Real", {"Geometry": "Geometry"}, {"Geometry": "Geometry"})
def without_instances(graph: Graph) -> Value:
    """Drop the instances that were made real, and keep the rest."""
    return graph.node("GeometryNodeDeleteGeometry", graph["Geometry"], domain="INSTANCE")
