"""The props that a drag holds, with what they carry."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain

import bpy
import numpy as np
from bpy.types import Depsgraph, Object
from mathutils import Matrix

from ...core.seating.body.up_axis import axis_along
from ...core.settings import AlignSettings
from ...core.vectors import Floats
from ..reading.objects import showing_any_of
from ..reading.placed_meshes import PlacedMeshes
from ..report import Report
from ..supports.loads import loads_of
from .aligner import Aligner
from .arrangement import Arrangement, read_arrangement
from .batch import Batch
from .records import read_alignments
from .remembering import restart

_SHOWS_A_PROP = "it instances one of the other props"


class Held:
    def __init__(
        self,
        objects: Sequence[Object],
        settings: AlignSettings,
        surfaces: Sequence[Object],
        unseen: Collection[Object],
        originals: Collection[Object],
    ) -> None:
        self._objects = objects
        self._settings = settings
        self._originals = originals
        self._excused = dict.fromkeys(showing_any_of(objects), _SHOWS_A_PROP)
        self.batch = Batch(objects, "no surface near", self._excused)
        if not self.batch.roots:
            raise ValueError(self.batch.write().summary("Placed").lower())
        self._loads: dict[Object, list[Object]] = {}
        if settings.keep_arrangement and not originals:
            members = self.batch.members()
            # Which of the held props ride on each other is the arrangement's to say.
            strangers = dict.fromkeys(self.batch.roots, 1)
            self._loads = loads_of(bpy.context.evaluated_depsgraph_get(), members, [*surfaces, *unseen], strangers)
        if self._loads:
            self.batch = self._new_batch()
        self.alignments = read_alignments(self.batch.poses.objects)[0]
        self._arrangement = Arrangement()
        self._front: int | None = None
        self._unscaled: dict[Object, tuple[tuple[float, ...], tuple[float, ...]]] = {}  # Location and scale.

    @property
    def loads(self) -> list[Object]:
        """What goes along without having been given."""
        return list(chain(*self._loads.values()))

    def _new_batch(self) -> Batch:
        batch = Batch([*self._objects, *self.loads], "no surface near", self._excused)
        batch.regroup({}, {}, self._loads)
        return batch

    def read(self, depsgraph: Depsgraph, ground: PlacedMeshes) -> None:
        self.aligner = Aligner(depsgraph, self.batch, self._settings)
        if self._settings.keep_arrangement:
            dropped = replace(self._settings, search="DOWN")
            roots = self.batch.roots
            bodies = self.aligner.bodies
            if self._originals:  # Or each copy would seem to stand on the original of what it stands on.
                ground = PlacedMeshes(depsgraph, [obj for obj in ground.objects if obj not in self._originals])
            self._arrangement = read_arrangement(depsgraph, roots, bodies, ground, dropped, is_dragged=True)
        self._start()

    def _start(self) -> None:
        self.aligner.keep(self._arrangement)
        self.as_found = self.aligner.bodies  # In the poses that they had, and not those that they start from.
        if self._settings.remember:
            restart(self.aligner, self.alignments)
        if self._front is not None:
            self.aligner.face(np.zeros(1, dtype=np.int64), np.array([self._front]))

    def face(self, outward: Floats) -> None:
        """The lead hangs on a wall with this normal, so the side that shows now is its front on every wall."""
        front = axis_along(self.as_found.linear[0], outward)
        if (
            self._settings.forward_axis == "AUTO"
            and front % 3 != self.as_found.uprights[self.as_found.upright[0]].up % 3
        ):
            self._front = front
            self.aligner.face(np.zeros(1, dtype=np.int64), np.array([front]))

    def scale(self, factor: float) -> None:
        """Each prop about its own origin, with all that moves with it."""
        leaves_loads = self.batch.leaves_loads
        self.put_back()
        poses = self.batch.poses
        rows, leads = self.batch.every_row()
        worlds = [poses.objects[row].matrix_world.translation.copy() for row in range(len(poses.objects))]
        for row, lead in zip(rows.tolist(), leads.tolist(), strict=True):
            obj = poses.objects[row]
            self._unscaled[obj] = obj.location[:], obj.scale[:]
            parent = obj.parent.matrix_world @ obj.matrix_parent_inverse if obj.parent else Matrix()
            obj.location += parent.to_3x3().inverted_safe() @ ((factor - 1) * (worlds[row] - worlds[lead]))
            obj.scale = [
                each * (1 if is_locked else factor) for each, is_locked in zip(obj.scale, obj.lock_scale, strict=True)
            ]
        depsgraph = bpy.context.evaluated_depsgraph_get()
        self.batch = self._new_batch()
        self.aligner = Aligner(depsgraph, self.batch, self._settings)
        self._start()
        self.batch.leave_loads(leaves_loads)

    def put_back(self) -> None:
        self.batch.poses.restore()
        for obj, (location, scale) in self._unscaled.items():
            obj.location = location
            obj.scale = scale
        if self._unscaled:
            bpy.context.view_layer.update()
        self._unscaled = {}

    def note_scale(self, report: Report) -> None:
        """So that Auto Keying keys it."""
        for obj in self._unscaled.keys() & report.changed.keys():
            report.changed[obj] = (*report.changed[obj], "scale")
