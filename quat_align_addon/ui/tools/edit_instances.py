"""The operators of the Edit Instances tool."""

import math

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty
from bpy.types import Context, Event
from bpy_extras.view3d_utils import location_3d_to_region_2d

from ...core.vectors import Floats, length
from ...scene.scatter.group_edits import GroupEditor
from ...scene.scatter.painting import BrushTarget
from ...scene.scatter.picking import Picked, instance_under
from ..action import Action, select_only
from ..properties import with_properties
from ..scatter.scatter_list import remember
from .drag import Drag, view_ray
from .picks import picked, picked_ids, set_picked, show_tool_keys
from .spinning import GESTURES, spin_of

MODES = {"G": "MOVE", "R": "SPIN", "S": "SCALE"}
_LEAST_LEVER = 20  # In pixels. Nearer to the instance than this, the mouse would scale it wildly.
_FACTORS = (1e-3, 1e3)


def _cursor(event: Event) -> Floats:
    return np.array([event.mouse_region_x, event.mouse_region_y], dtype=np.float64)


class _Transform(Drag):
    """Moves, spins and scales the picked instances. G, R and S choose which of them the mouse does."""

    bl_options = {"UNDO", "BLOCKING", "INTERNAL"}
    status_keys = (
        ("MOUSE_LMB", "Confirm"),
        ("EVENT_G", "Move"),
        ("EVENT_R", ""),
        ("MOUSE_MMB", "Spin (Wheel)"),
        ("EVENT_S", "Scale"),
        ("EVENT_ESC", ""),
        ("MOUSE_RMB", "Cancel"),
    )
    navigation = Drag.navigation.difference(GESTURES)
    _editor: GroupEditor | None = None

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        """Always available, since Blender would hand the key on to its own operator, for the whole scatter."""
        return None

    def take_hold(self, context: Context, mode: str, cursor: Floats) -> None:
        self._editor = GroupEditor(picked_ids(context))
        self._spot, terrain = self._editor.leader(*picked(context)[-1])
        self._target = BrushTarget(terrain)
        self._shift = np.zeros(3)
        self._twist = 0.0
        self._factor = 1.0
        self._switch(context, mode, cursor)

    def _switch(self, context: Context, mode: str, cursor: Floats) -> None:
        foot = location_3d_to_region_2d(context.region, context.region_data, (self._spot + self._shift).tolist())
        self._mode = mode
        self._foot = cursor if foot is None else np.array(foot)
        self._lever = cursor - self._foot

    def follow(self, context: Context, event: Event) -> None:
        if event.type in MODES and event.value == "PRESS":
            self._switch(context, MODES[event.type], _cursor(event))
        shift = self._shift
        twist = self._twist + spin_of(event)
        factor = self._factor
        if event.type == "MOUSEMOVE" and self._mode == "MOVE":
            # The foot goes where the cursor takes it, so a tree held by its crown does not leap to the ground behind.
            if touch := self._target.under(*view_ray(context, *(_cursor(event) - self._lever))):
                shift = touch[0] - self._spot
        elif event.type == "MOUSEMOVE":
            before = self._lever
            self._lever = _cursor(event) - self._foot
            if self._mode == "SPIN":
                x, y = before
                u, v = self._lever
                twist += math.atan2(x * v - y * u, x * u + y * v)
            else:
                growth = max(math.hypot(*self._lever), _LEAST_LEVER) / max(math.hypot(*before), _LEAST_LEVER)
                factor = float(np.clip(factor * growth, *_FACTORS))
        is_new = shift is not self._shift or (twist, factor) != (self._twist, self._factor)
        if self._editor and is_new and self._editor.transform(shift, twist, factor):
            self._shift = shift
            self._twist = twist
            self._factor = factor

    def confirm(self, context: Context) -> bool:
        if not (self._editor and (self._shift.any() or self._twist or self._factor != 1)):
            return False
        self._editor.finish()
        return True

    def take_back(self) -> None:
        if self._editor:
            self._editor.cancel()

    def tidy(self) -> None:
        show_tool_keys(bpy.context)


@with_properties(extend=BoolProperty(name="Extend", description="Add to those picked", options={"SKIP_SAVE"}))
class QUAT_ALIGN_OT_pick_instance(_Transform):
    """Pick the instance under the cursor, and drag those picked across their terrain"""

    bl_idname = "quat_align.pick_instance"
    bl_label = "Move Instances"
    status_keys = (("MOUSE_LMB_DRAG", "Release to Confirm"), *_Transform.status_keys[1:])

    def begin(self, context: Context, event: Event) -> bool:
        self._press = _cursor(event)
        before = picked(context)
        under = instance_under(context.visible_objects, *view_ray(context, *self._press))
        others = [each for each in before if each != under]
        if under is None:
            set_picked(context, before if self.properties.extend else [])
            return False
        self._show_in_sidebar(context, under)
        if self.properties.extend:
            set_picked(context, others if under in before else [*others, under])
            return False
        set_picked(context, [*others, under] if under in before else [under])
        return True

    @staticmethod
    def _show_in_sidebar(context: Context, instance: Picked) -> None:
        """Active but not selected, or Blender would outline every instance."""
        select_only(context, [])
        context.view_layer.objects.active = instance.scatter
        remember(instance.scatter)

    def follow(self, context: Context, event: Event) -> None:
        threshold = context.preferences.inputs.drag_threshold_mouse * context.preferences.system.ui_scale
        is_dragged = length(_cursor(event) - self._press) > threshold
        if not self._editor and (is_dragged or spin_of(event) or event.type in MODES):
            self.take_hold(context, "MOVE", self._press)
        if self._editor:
            super().follow(context, event)

    def confirm(self, context: Context) -> bool:
        if not self._editor:
            set_picked(context, picked(context)[-1:])
        return super().confirm(context)


@with_properties(mode=EnumProperty(name="Mode", items=[(each, each.title(), "") for each in MODES.values()]))
class QUAT_ALIGN_OT_transform_instances(_Transform):
    """Move, spin or scale the picked instances with the mouse"""

    bl_idname = "quat_align.transform_instances"
    bl_label = "Transform Instances"
    is_held = False

    def begin(self, context: Context, event: Event) -> bool:
        self.take_hold(context, self.properties.mode, _cursor(event))
        return True


class _PickedAction(Action):
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def unavailable(cls, context: Context) -> str | None:
        """Always available, or X would go on to delete the scatter."""
        return None


class QUAT_ALIGN_OT_remove_instances(_PickedAction):
    """Remove the picked instances"""

    bl_idname = "quat_align.remove_instances"
    bl_label = "Remove Instances"

    def run(self, context: Context) -> None:
        editor = GroupEditor(picked_ids(context))
        editor.remove()
        editor.finish()


class QUAT_ALIGN_OT_swap_instances(_PickedAction):
    """Give each picked instance the next prop of its scatter"""

    bl_idname = "quat_align.swap_instances"
    bl_label = "Next Prop"

    def run(self, context: Context) -> None:
        editor = GroupEditor(picked_ids(context))
        editor.swap_props()
        editor.finish()


classes = (
    QUAT_ALIGN_OT_pick_instance,
    QUAT_ALIGN_OT_transform_instances,
    QUAT_ALIGN_OT_remove_instances,
    QUAT_ALIGN_OT_swap_instances,
)
