"""Blender's rigid-body solver, run in a scene of its own until everything has come to rest."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import ID, Collection, Depsgraph, Object, Scene
from mathutils import Matrix

from ....core.seating.heap.islands import SIZE, Island
from ....core.seating.tolerances import SEATED
from ....core.vectors import Bools, Floats, length
from ...progress import showing_progress
from ...reading.arrays import as_array
from ...report import counted, warn
from ...running_render import require_no_render

_NAME = "Quat Align Heap"
# Every heap falls as if its props were half a metre long. One frame is a quarter of a second.
_GRAVITY = 9.81 * SIZE / 0.5
_FPS = 4
_SUBSTEPS = (36, 108, 288)
_ITERATIONS = 10
MAX_SECONDS = 20
_PROPS_PER_RUN = 16
# Damping is the share of its speed that a prop loses in a second. It keeps props from being flung.
_DAMPING = 0.8
_TOP_SPEED = _GRAVITY / -np.log(1 - _DAMPING)
# Less than that of wood or stone, so that what rests here rests with some to spare.
_FRICTION = 0.6


class Simulated(NamedTuple):
    """A row for each prop of an island, in that island's space."""

    matrices: Floats
    has_strayed: Bools  # It reached the end of its leash, and was stopped there.
    is_moving: Bools


def simulate(islands: Sequence[Island]) -> list[Simulated]:
    outcomes = dict[int, Simulated]()
    total = sum(len(each.sizes) for each in islands)
    done = 0
    with showing_progress(0.7) as progress:
        for run in _runs(islands):
            chosen = [islands[index] for index in run]
            count = sum(len(each.sizes) for each in chosen)
            results = _run(chosen, partial(_show_part, progress, done / total, count / total))
            outcomes.update(zip(run, results, strict=True))
            done += count
    if moving := sum(int(each.is_moving.sum()) for each in outcomes.values()):
        warn(f"{counted(moving, 'prop')} had not come to rest after {MAX_SECONDS} simulated seconds")
    return [outcomes[index] for index in range(len(islands))]


def _show_part(progress: Callable[[float], None], start: float, width: float, share: float) -> None:
    progress(start + width * share)


def _runs(islands: Sequence[Island]) -> Iterator[list[int]]:
    """A run lasts as long as its slowest island, so only a few small ones, with steps of one length, share it."""
    for _, alike in groupby(sorted((_substeps(each), index) for index, each in enumerate(islands)), itemgetter(0)):
        run = list[int]()
        count = 0
        for _, index in alike:
            if (count := count + len(islands[index].sizes)) > _PROPS_PER_RUN and run:
                yield run
                run = []
                count = len(islands[index].sizes)
            run.append(index)
        yield run


def _substeps(island: Island) -> int:
    """A prop that falls farther than its own thickness in one step passes through the ground."""
    needed = _TOP_SPEED / _FPS / island.thinnest
    return next((count for count in _SUBSTEPS if count >= needed), _SUBSTEPS[-1])


def _run(islands: Sequence[Island], progress: Callable[[float], None]) -> list[Simulated]:
    """A heap is at rest once no centre of mass has risen or sunk by `SEATED` of its prop's size for a second.

    Whatever falls, topples or rolls downhill gets lower. The solver's jitter, which never ends, does not.
    """
    starts = np.concatenate([each.starts for each in islands])
    sizes = np.concatenate([each.sizes for each in islands])
    leashes = np.concatenate([each.leashes for each in islands])
    counts = [len(each.sizes) for each in islands]
    places = _places(islands)
    offsets = np.repeat(places, counts, axis=0)
    bottoms = np.repeat([each.bottom for each in islands], counts)
    starts[:, :3, 3] += offsets
    with _private_scene() as (scene, collection, made):
        hulls = (hull for each in islands for hull in each.hulls)
        props = [_add(collection, made, hull, [], start) for hull, start in zip(hulls, starts, strict=True)]
        triangles = np.concatenate([each.ground + place for each, place in zip(islands, places, strict=True)])
        ground = _add(
            collection,
            made,
            triangles.reshape(-1, 3),
            np.arange(triangles.size // 3).reshape(-1, 3).tolist(),
            np.eye(4),
        )
        depsgraph = _start_world(scene, collection, props, sizes, ground, _substeps(islands[0]))

        history = [starts]
        has_strayed = np.zeros(len(props), dtype=bool)
        is_moving = np.ones(len(props), dtype=bool)
        while is_moving.any() and len(history) <= MAX_SECONDS * _FPS:
            _step_to(depsgraph, len(history) + 1)
            history.append(now := np.array([as_array(each.evaluated_get(depsgraph).matrix_world) for each in props]))
            is_away = (length((now - starts)[:, :2, 3]) > leashes) | (now[:, 2, 3] < bottoms)
            for row in np.flatnonzero(is_away & ~has_strayed).tolist():
                props[row].matrix_world = Matrix(now[row].tolist())
                props[row].rigid_body.kinematic = True
            has_strayed |= is_away
            heights = np.array([each[:, 2, 3] for each in history[-1 - _FPS :]])
            is_moving = (np.ptp(heights, axis=0) > SEATED * sizes) | (len(history) <= _FPS)
            progress(max(1 - is_moving.mean(), len(history) / (MAX_SECONDS * _FPS)))
    now[:, :3, 3] -= offsets
    return list(map(Simulated, *(np.split(column, np.cumsum(counts)[:-1]) for column in (now, has_strayed, is_moving))))


def _places(islands: Sequence[Island]) -> Floats:
    """Side by side, and near the origin, where float32 is finest."""
    places = np.zeros((len(islands), 3))
    across = np.sqrt(sum((2 * each.radius) ** 2 for each in islands))
    x = y = row_depth = 0.0
    for place, island in zip(places, islands, strict=True):
        if x > across:
            x = 0.0
            y = y + row_depth
            row_depth = 0.0
        place[:2] = x + island.radius, y + island.radius
        x = x + 2 * island.radius
        row_depth = max(row_depth, 2 * island.radius)
    return places - places.mean(axis=0).round()


@contextmanager
def _private_scene() -> Iterator[tuple[Scene, Collection, list[ID]]]:
    """With the list of what is removed at the end."""
    require_no_render()
    made: list[ID] = []
    try:
        made += [scene := bpy.data.scenes.new(_NAME), collection := bpy.data.collections.new(_NAME)]
        scene.collection.children.link(collection)
        scene.gravity = (0, 0, -_GRAVITY)
        scene.render.fps = _FPS
        yield scene, collection, made
    finally:
        _remove(made)


def _step_to(depsgraph: Depsgraph, frame: int) -> None:
    """`Scene.frame_set` would call other add-ons' frame handlers, which act on the artist's scene."""
    depsgraph.scene.frame_current = frame
    depsgraph.update()


def _remove(made: list[ID]) -> None:
    """Deleting a body takes it out of every scene's world, which corrupts the artist's. So it leaves its own first."""
    if bodies := [each for each in made if isinstance(each, Object) and each.rigid_body]:
        with _inside(made[0], selected_objects=bodies, active_object=bodies[0], object=bodies[0]):
            bpy.ops.rigidbody.objects_remove()
    bpy.data.batch_remove(made)


def _inside(scene: Any, **members: object) -> AbstractContextManager[None]:
    context: Any = bpy.context
    return context.temp_override(scene=scene, view_layer=scene.view_layers[0], **members)


def _add(collection: Collection, made: list[ID], vertices: Floats, faces: list[list[int]], matrix: Floats) -> Object:
    made.append(mesh := bpy.data.meshes.new(_NAME))
    mesh.from_pydata(vertices.tolist(), [], faces)
    # Blender looks for a free name one number at a time.
    made.append(obj := bpy.data.objects.new(f"{_NAME} {len(made)}", mesh))
    obj.rotation_mode = "QUATERNION"
    obj.matrix_world = Matrix(matrix.tolist())
    collection.objects.link(obj)
    return obj


def _start_world(
    scene: Scene, collection: Collection, props: Sequence[Object], sizes: Floats, ground: Object, substeps: int
) -> Depsgraph:
    with _inside(scene):
        bpy.ops.rigidbody.world_add()
        world = scene.rigidbody_world
        world.collection = collection
        world.substeps_per_frame = substeps
        world.solver_iterations = _ITERATIONS
        world.use_split_impulse = True
        world.point_cache.frame_end = MAX_SECONDS * _FPS + 2
        depsgraph = bpy.context.evaluated_depsgraph_get()  # This gives each object its rigid body.
    for obj, size in zip(props, sizes.tolist(), strict=True):
        body = obj.rigid_body
        body.collision_shape = "CONVEX_HULL"
        body.mass = size / SIZE
        body.friction = _FRICTION
        body.linear_damping = body.angular_damping = _DAMPING
    body = ground.rigid_body
    body.type = "PASSIVE"
    body.collision_shape = "MESH"
    body.friction = 1.0
    body.use_margin = True
    body.collision_margin = 0
    _step_to(depsgraph, 1)
    return depsgraph
