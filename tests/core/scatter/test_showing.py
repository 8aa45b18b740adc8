"""What shows is a function of the layout and the scene, whatever came between."""

from dataclasses import replace

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from pytest import approx

from quat_align_addon.core.geometry.mesh import Mesh
from quat_align_addon.core.geometry.triangle_soup import TriangleSoup
from quat_align_addon.core.scatter.filters.surroundings import SolidMeshes, Surroundings
from quat_align_addon.core.scatter.layout.hand_editing import Change, changed, removed
from quat_align_addon.core.scatter.layout.hand_work import draft_of, with_draft
from quat_align_addon.core.scatter.layout.showing import show
from quat_align_addon.core.scatter.posing.prop_set import PropSet
from quat_align_addon.core.scatter.sampling.sampling import sample
from quat_align_addon.core.scatter.spec import ScatterSpec
from quat_align_addon.core.scatter.terrain.surface import Surface
from quat_align_addon.core.scatter.terrain.terrain import Terrain
from quat_align_addon.core.seating.body.bodies import Bodies
from quat_align_addon.core.seating.body.shape import Shape, UprightShape
from quat_align_addon.core.settings import ScatterSettings

SIDE = 21
PLACES = st.tuples(st.integers(-7, 7), st.integers(-7, 7))
STEEPEST = 0.5
HOME = {"terrain": (0, 0), "house": (0, 0), "bump": None, "hole": None}
OPTIONS = [
    {},
    {"spacing": 0.5},
    {"clumping": 0.8, "clump_size": 3, "edge_scale": 0.5, "falloff": 1},
    {"height": (-0.6, 0.6), "no_overlap": True},
]


def mesh(vertices, triangles):
    return Mesh(vertices, triangles, triangles, np.zeros(vertices.shape, dtype=np.float32))


def placed(x, y, turn=0.0):
    cosine, sine = np.cos(turn), np.sin(turn)
    return np.array([[[cosine, -sine, 0, x], [sine, cosine, 0, y], [0, 0, 1, 0], [0, 0, 0, 1.0]]])


def ground(matrix, bump=None, hole=None):
    """A gentle slope 20 wide. A bump is one raised vertex, and a hole is 4 wide."""
    y, x = np.mgrid[-10 : 10 : SIDE * 1j, -10 : 10 : SIDE * 1j].reshape(2, -1)
    heights = 0.1 * x + (((x == bump[0]) & (y == bump[1])) if bump else 0)
    vertices = np.column_stack([x, y, heights]).astype(np.float32)
    corners = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)[:-1, :-1].reshape(-1, 1, 1)
    triangles = (corners + np.array([[0, 1, SIDE + 1], [0, SIDE + 1, SIDE]])).reshape(-1, 3)
    if hole:
        triangles = triangles[np.abs(vertices[triangles].mean(axis=1)[:, :2] - hole).max(axis=1) > 2]
    return Surface.of(Terrain(TriangleSoup([(mesh(vertices, triangles), matrix)])))


def house(matrix):
    """A slab 3 wide, under the ground."""
    vertices = np.array([(x, y, -2) for x in (-1.5, 1.5) for y in (-1.5, 1.5)], dtype=np.float32)
    return Surroundings(solids=SolidMeshes.of([(mesh(vertices, np.array([[0, 2, 3], [0, 3, 1]])), matrix)]))


def laid_out(**options):
    cone = np.array([(0.1, 0, 0), (-0.1, 0.1, 0), (-0.1, -0.1, 0), (0, 0, 1)])
    shape = UprightShape(Shape(cone, np.array([[0, 1, 3], [1, 2, 3], [2, 0, 3], [0, 2, 1]])), 2)
    props = PropSet(Bodies([shape], np.array([0]), np.eye(3)[None], np.zeros((1, 3)), np.zeros((1, 3)), np.array([4])))
    chosen = ScatterSettings(count=200, slope=(0, STEEPEST), follow=True, normal="FACE", **options)
    spec = ScatterSpec(ground(placed(0, 0)), props, chosen, house(placed(0, 0)))
    spec = spec.with_layout(replace(spec.layout, rest=spec.rest))
    return spec.with_layout(sample(spec).layout)


def are_same(first, second):
    return first.spots.is_same_as(second.spots) and first.posed.attributes.is_same_as(second.posed.attributes)


class Hillside(RuleBasedStateMachine):
    """Each showing is given the one before, as in Blender, so that only what has changed is worked out."""

    @initialize(options=st.sampled_from(OPTIONS), is_edited=st.booleans())
    def plant(self, options, is_edited):
        self.showing = show(laid_out(**options))
        if is_edited:
            spec, draft = self.showing.spec, draft_of(self.showing)
            draft = changed(spec, draft, draft.spots.id[:1], Change(positions=np.array([[3.3, 4.4, 0]])))
            layout = with_draft(self.showing, removed(draft, draft.spots.id[1:3]))
            self.showing = show(spec.with_layout(layout), self.showing)
        self.state = HOME
        self.seen = {}

    def change(self, **changes):
        self.state = state = self.state | changes
        spec = replace(self.showing.spec, surroundings=house(placed(*state["house"])))
        if changes.keys() - {"house"}:
            spec = replace(spec, surface=ground(placed(*state["terrain"]), state["bump"], state["hole"]))
        self.showing = show(spec, self.showing)

    @rule(what=st.sampled_from(list(HOME)), place=PLACES)
    def move(self, what, place):
        self.change(**{what: place})

    @rule(what=st.sampled_from(list(HOME)))
    def put_back(self, what):
        self.change(**{what: HOME[what]})

    @rule()
    def put_all_back(self):
        self.change(**HOME)

    @invariant()
    def the_way_there_plays_no_part(self):
        assert are_same(self.showing, self.seen.setdefault(repr(self.state), self.showing))
        assert are_same(self.showing, show(replace(self.showing.spec)))

    @invariant()
    def every_instance_obeys_the_scene(self):
        spots = self.showing.spots.take(~self.showing.spots.painted)
        flat = spots.position[:, :2]
        assert len(spots) > 100
        assert np.abs(flat - self.state["house"]).max(axis=1).min() > 1.5
        assert spots.normal[:, 2].min() >= np.cos(STEEPEST) - 1e-4
        if self.state["hole"]:
            assert np.abs(flat - self.state["terrain"] - self.state["hole"]).max(axis=1).min() > 2 - 1e-5


def test_any_chain_of_changes_that_ends_where_it_began_gives_the_same_instances():
    quick = settings(max_examples=16, stateful_step_count=12, phases=[Phase.generate])
    run_state_machine_as_test(Hillside, settings=quick)


def test_a_set_that_is_moved_and_turned_takes_its_instances_along():
    spec, matrix = laid_out(**OPTIONS[2]), placed(30, -8, turn=1.0)
    before = show(spec)
    after = show(replace(spec, surface=ground(matrix), surroundings=house(matrix)), before)
    assert after.spots.id.tolist() == before.spots.id.tolist()
    assert after.spots.position == approx(before.spots.position @ matrix[0, :3, :3].T + matrix[0, :3, 3], abs=1e-4)
    assert after.spots.yaw == approx(1.0, abs=1e-4)
    assert after.posed.attributes.scale == approx(before.posed.attributes.scale, abs=1e-4)
