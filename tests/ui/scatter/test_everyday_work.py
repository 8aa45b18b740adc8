"""Blender's actions and the add-on's, in any order. Only a refusal may escape, and instances stay on their spots."""

import warnings
from contextlib import contextmanager

import bpy

# isort: split
import bmesh
import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from pytest import approx

import scenes as s
from layouts import differences, let_it_refresh, places, post, within
from quat_align_addon import api

PLACES = st.tuples(st.integers(-7, 7), st.integers(-7, 7))
PICKS = st.integers(0, 999)
HOUSE_REACH = 1.5 + 0.3  # Half its side, and the widest prop.


class Forest(RuleBasedStateMachine):
    """The model is each instance's place on the terrain, and the ids that were moved or removed by hand."""

    @initialize(spacing=st.sampled_from([0, 0.6]), clumping=st.sampled_from([0, 0.8]))
    def plant(self, spacing, clumping):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        terrain, house = s.landscape(lambda x, y: 0.1 * x, step=2), s.box("House", (3, 3, 20), at=(0, 0, -10))
        options = {"spacing": spacing, "clumping": clumping, "blend": 0, "contact": "ORIGIN", "follow": True}
        api.scatter(terrain, post(), count=80, avoid=house, **options)
        self.spacing, self.moved, self.removed = spacing, {}, set()
        self.expected = self.places()
        self.checkpoint = None

    terrain = property(lambda self: bpy.data.objects["Terrain"])
    scatter = property(lambda self: bpy.data.objects["Scatter"])
    house = property(lambda self: bpy.context.scene.objects.get("House"))

    def places(self):
        return {key: place - self.terrain.location.xy for key, place in places(self.scatter).items()}

    def house_place(self):
        return np.array(self.house.location.xy - self.terrain.location.xy)

    def pick(self, number):
        return sorted(self.expected)[number % len(self.expected)]

    def allow_changes_near(self, *centres):
        let_it_refresh()
        changed = np.vstack(differences(self.expected, now := self.places()))
        assert np.any([within(changed, centre, HOUSE_REACH + 2 * self.spacing) for centre in centres], axis=0).all()
        self.expected = now

    @contextmanager
    def edit_mode(self, obj):
        s.select(obj)
        bpy.ops.object.mode_set(mode="EDIT")
        try:
            yield bmesh.from_edit_mesh(obj.data)
        finally:
            bpy.ops.object.mode_set(mode="OBJECT")

    @precondition(lambda self: self.house)
    @rule(place=PLACES)
    def move_the_house(self, place):
        before = self.house_place()
        self.house.location.xy = np.add(self.terrain.location.xy, place)
        self.allow_changes_near(before, place)

    @precondition(lambda self: self.house)
    @rule()
    def delete_the_house(self):
        before = self.house_place()
        s.select(self.house)
        bpy.ops.object.delete()
        self.allow_changes_near(before)

    @rule(step=PLACES)
    def move_the_set(self, step):
        for obj in filter(None, (self.terrain, self.house)):
            obj.location.xy = np.add(obj.location.xy, step)

    @precondition(lambda self: not self.terrain.modifiers)
    @rule()
    def subdivide(self):
        self.terrain.modifiers.new("Subdivision", "SUBSURF").subdivision_type = "SIMPLE"

    @rule(lift=st.sampled_from([-0.3, 0.2]))
    def sculpt(self, lift):
        for vertex in self.terrain.data.vertices:
            vertex.co.z += lift * np.cos(vertex.co.y / 3)

    @rule(name=st.sampled_from(["Terrain", "Post", "Scatter"]))
    def tab(self, name):
        with self.edit_mode(bpy.data.objects[name]):
            let_it_refresh()
            try:
                api.reseat(self.scatter)
            except ValueError as refusal:
                assert "Mode" in str(refusal)

    @rule(number=PICKS)
    def delete_a_point_in_edit_mode(self, number):
        key = self.pick(number)
        with self.edit_mode(self.scatter) as points:
            points.verts.remove(next(each for each in points.verts if each[points.verts.layers.int["id"]] == key))
        self.forget(key)

    @rule(scale=st.sampled_from([0.5, 1]), turn=st.sampled_from([0, 1]))
    def apply_the_props_transform(self, scale, turn):
        prop = bpy.data.objects["Post"]
        prop.scale, prop.rotation_euler.z = (1, 1, scale), turn
        s.select(prop)
        bpy.ops.object.transform_apply(location=True, rotation=True, scale=True)

    @rule()
    def duplicate_and_change_the_copy(self):
        s.select(self.scatter)
        bpy.ops.object.duplicate()
        api.edit_scatter(bpy.context.active_object, seed=99)
        bpy.ops.object.delete()

    @rule()
    def push_undo(self):
        bpy.context.scene["is_checkpoint"] = True
        bpy.ops.ed.undo_push(message="Checkpoint")
        bpy.context.scene["is_checkpoint"] = False
        self.checkpoint = dict(self.expected), dict(self.moved), set(self.removed)

    @precondition(lambda self: self.checkpoint)
    @rule()
    def undo(self):
        bpy.ops.ed.undo_push(message="Since")
        while not bpy.context.scene["is_checkpoint"]:  # The watcher has pushed steps too.
            bpy.ops.ed.undo()
        (self.expected, self.moved, self.removed), self.checkpoint = self.checkpoint, None

    @rule(number=PICKS, place=PLACES)
    def move_an_instance(self, number, place):
        key = self.pick(number)
        api.edit_instances(self.scatter, [key], positions=[(*np.add(self.terrain.location.xy, place), 0)])
        self.expected[key] = self.moved[key] = np.array(place, dtype=float)

    @rule(number=PICKS)
    def remove_an_instance(self, number):
        api.remove_instances(self.scatter, [key := self.pick(number)])
        self.forget(key)

    def forget(self, key):
        del self.expected[key]
        self.moved.pop(key, None)
        self.removed.add(key)

    @rule(options=st.sampled_from([{"spin": 1}, {"lean": 0}, {"offset": 0.1}, {"normal": "FACE"}]))
    def change_a_look(self, options):
        api.edit_scatter(self.scatter, **options)

    @rule(seed=st.sampled_from([None, 1, 2]))
    def ask_for_a_new_arrangement(self, seed):
        api.refresh(self.scatter) if seed is None else api.edit_scatter(self.scatter, seed=seed)
        self.expected = self.places()

    @invariant()
    def instances_are_where_they_were(self):
        let_it_refresh()
        now = self.places()
        assert [len(each) for each in differences(self.expected, now)] == [0, 0]
        assert self.removed.isdisjoint(now)
        for key, place in self.moved.items():
            assert now[key] == approx(place, abs=1e-3)
        if self.house:
            assert not within((now[key] for key in now.keys() - self.moved.keys()), self.house_place(), 1.5).any()


def test_a_forest_survives_everyday_work(addon):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", api.QuatAlignWarning)
        run_state_machine_as_test(
            Forest, settings=settings(max_examples=10, stateful_step_count=15, phases=[Phase.generate])
        )
