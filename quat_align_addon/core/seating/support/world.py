"""The collision world: the props and then the pieces of scenery as numbered solids, and the queries on them."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...geometry.box_pairs import overlapping_between, overlapping_pairs
from ...geometry.box_trees import BoxTrees, Geometry, Placed, corners_of
from ...geometry.region import Region, transform_boxes
from ...geometry.tree_search import Distance, Drop, Search
from ...geometry.triangle_pairs import normals_of
from ...vectors import WORLD_UP, Bools, Floats, Ints, transform, transform_points
from ..body.bodies import Bodies
from ..body.up_axis import axis_rises
from ..contact.sites import position_noise
from ..islands import Contacts
from ..tolerances import EXACT, NEAR, WALL
from .touch import Faces, HalfSpaces, Touch

# A lone piece with more faces than this is a terrain. Only what it has over or under the props goes into its tree.
_TERRAIN_FACES = 10_000
# Two props are peers unless one is this many times the size of the other.
PEERS = 3


class Scenery(NamedTuple):
    """What holds props and stays put. A piece is one mesh at one placement."""

    meshes: Ints
    matrices: Floats
    low: Floats
    high: Floats
    is_sky: Bools
    face_counts: Ints  # By mesh.
    geometry_of: Callable[[int], Geometry]
    metres: float  # In one unit of the scene.


class Touches(NamedTuple):
    gap: Floats  # Infinite where there is no contact.
    point: Floats  # On the other solid.
    normal: Floats  # Of its face there.
    own_point: Floats  # On the prop.


class Approach(NamedTuple):
    """For each group of props, how far it can go, and what it then meets."""

    distance: Floats  # Infinite if it meets nothing.
    host: Ints
    move: Floats


class World:
    def __init__(self, bodies: Bodies, scenery: Scenery) -> None:
        # What is at the bottom now is the base, whichever way the prop was modelled.
        self.bodies = bodies.standing_on(np.arange(len(bodies)), axis_rises(bodies.linear).argmax(axis=1), False)
        self._as_modelled = bodies
        self.count = len(bodies)
        self.metres = scenery.metres
        self.noise = position_noise(bodies)
        self._scenery = scenery
        self._shapes = list(dict.fromkeys(upright.shape for upright in bodies.uprights))
        numbers = {shape: number for number, shape in enumerate(self._shapes)}
        self.meshes = np.r_[bodies.per_shape(lambda upright: numbers[upright.shape]), len(numbers) + scenery.meshes]
        self.matrices = np.concatenate([bodies.matrices, scenery.matrices])
        self.is_sky = np.r_[np.zeros(self.count, dtype=bool), scenery.is_sky]
        own = bodies.per_shape(lambda upright: (upright.shape.low, upright.shape.high))
        low, high = transform_boxes(bodies.matrices, own[:, 0], own[:, 1])
        ups = np.tile(WORLD_UP, (self.count, 1))
        low[:, 2] = (bodies.pivot + bodies.extremes(-ups))[:, 2]
        high[:, 2] = (bodies.pivot + bodies.extremes(ups))[:, 2]
        self.low = np.vstack([low, scenery.low])
        self.high = np.vstack([high, scenery.high])
        self._mesh_count = len(numbers) + len(scenery.face_counts)
        self._is_terrain = np.bincount(self.meshes, minlength=self._mesh_count) == 1
        self._is_terrain &= np.r_[np.zeros(len(numbers)), scenery.face_counts] > _TERRAIN_FACES
        self._trees = BoxTrees(2 * self._mesh_count, self._geometry_in_reach)

    @property
    def bottoms(self) -> Floats:
        return self.low[: self.count, 2]

    @property
    def heights(self) -> Floats:
        return (self.high - self.low)[: self.count, 2]

    def geometry_of(self, solid: int) -> Geometry:
        mesh = int(self.meshes[solid])
        if solid >= self.count:
            return self._scenery.geometry_of(mesh - len(self._shapes))
        return self._shapes[mesh].vertices, self._shapes[mesh].triangles

    def _geometry_in_reach(self, tree: int) -> Geometry:
        """Each mesh has a tree of its number. A terrain has a second, of its walls, since it has so few of those."""
        walls_only, mesh = divmod(tree, self._mesh_count)
        if mesh < len(self._shapes):
            return self._shapes[mesh].vertices, self._shapes[mesh].triangles
        vertices, triangles = self._scenery.geometry_of(mesh - len(self._shapes))
        if not self._is_terrain[mesh]:
            return vertices, triangles
        matrix = self.matrices[self.meshes == mesh][0]
        placed = transform_points(matrix, vertices)
        kept = triangles[self._region.touches_triangles(placed, triangles)]
        kept = kept[self._region.touches_cells(placed, kept)]
        if walls_only:
            rises = normals_of(corners_of(placed, kept))[2] * np.sign(np.linalg.det(matrix[:3, :3]))
            kept = kept[rises <= WALL]
        return vertices, kept if len(kept) else triangles[:1]

    def measure_only(self, props: Ints, reaches: Floats | float = 0.0) -> None:
        """Promise that no other prop will be measured against the scenery, and that none will move.

        Less of a terrain then goes into its tree. Call it before the first measurement. Each may be measured as far
        out as its size and its reach.
        """
        self._region = self._region_around(props, (self.bodies.size[props] + reaches)[:, None])

    @cached_property
    def _region(self) -> Region:
        """A prop is moved aside by its size at most, and an island by a tenth of its own."""
        props = np.arange(self.count)
        extent = (self.high[props].max(axis=0) - self.low[props].min(axis=0))[:2].max()
        return self._region_around(props, np.full((1, 1), self.bodies.size.max() + NEAR * extent))

    def _region_around(self, props: Ints, margins: Floats) -> Region:
        margins = margins * (1, 1, 0) + (0, 0, np.inf)
        return Region(self.low[props] - margins, self.high[props] + margins)

    def shift(self, props: Ints, moves: Floats) -> None:
        shifts = np.zeros((self.count, 3))
        shifts[props] = moves
        self.bodies = self.bodies.shifted(shifts)
        self.noise = position_noise(self.bodies)
        for values in (self.matrices[:, :3, 3], self.low, self.high):
            values[: self.count] += shifts

    def placed(self, solids: Ints, walls_only: bool = False) -> Placed:
        """With `walls_only`, faces that could be stood on may be missing."""
        meshes = self.meshes[solids]
        return Placed(
            self._trees, meshes + self._mesh_count * (walls_only & self._is_terrain[meshes]), self.matrices[solids]
        )

    def for_solids(self, of_props: np.ndarray, of_scenery: bool | float) -> np.ndarray:
        """A value for each solid, from one for each prop."""
        return np.concatenate([of_props, np.full(len(self.meshes) - self.count, of_scenery)])

    def neighbours(self, margins: Floats) -> Contacts:
        """Each pair whose boxes come within the props' margins, once."""
        low = self.low[: self.count] - margins[:, None]
        high = self.high[: self.count] + margins[:, None]
        a, b = overlapping_pairs(low, high)
        meet = (low[a, 2] <= high[b, 2]) & (low[b, 2] <= high[a, 2])
        props, pieces = overlapping_between(low, high, self.low[self.count :], self.high[self.count :])
        return Contacts(np.r_[a[meet], props], np.r_[b[meet], self.count + pieces])

    def around(self, props: Ints, among: Bools, below: Floats | float, margins: Floats | float = 0.0) -> Contacts:
        """Pairs of one of these props and a solid that is over it, within its margin, or this far `below` it."""
        solids = np.flatnonzero(among)
        if not (len(props) and len(solids)):
            return Contacts(*np.empty((2, 0), dtype=np.int64))
        low = (self.low[props].T - margins).T
        high = (self.high[props].T + margins).T
        low[:, 2] = np.maximum(low[:, 2] - below, np.minimum(low[:, 2], self.low[solids, 2].min()))
        high[:, 2] = np.maximum(high[:, 2], self.high[solids, 2].max())
        rows, others = overlapping_between(low, high, self.low[solids], self.high[solids])
        return Contacts(props[rows], solids[others]).take(props[rows] != solids[others])

    def are_peers(self, pairs: Contacts) -> Bools:
        """Whether both are props, and of about one size."""
        sizes = np.r_[self.bodies.size, np.inf][np.minimum(pairs, self.count)]
        return sizes.max(axis=0) < PEERS * sizes.min(axis=0)

    def are_crowns(self, pairs: Contacts) -> Bools:
        """Whether they are peers that each stand on a stem. The crowns of trees tangle, and neither bears the other."""
        are_peers = self.are_peers(pairs)
        is_planted = np.zeros(len(self.meshes), dtype=bool)
        is_planted[np.concatenate(pairs.take(are_peers))] = True
        if len(rows := np.flatnonzero(is_planted)):
            is_planted[rows] = self._as_modelled.take(rows).per_shape(lambda upright: upright.is_planted)
        return are_peers & is_planted[pairs.prop] & is_planted[pairs.other]

    def touches(
        self,
        pairs: Contacts,
        reaches: Floats,
        enough: Floats | None = None,
        within: HalfSpaces | None = None,
        faces: Faces | None = None,
    ) -> Touches:
        """A contact of each pair that comes within its reach. The search ends at the first that is close `enough`.

        Only the parts of the prop `within` its half-space count, and only the other's `faces` of some slopes.
        """
        others = self.placed(pairs.other, walls_only=faces is not None and not faces(np.ones(1))[0])
        measure = Touch(within, faces, others.windings)
        limits = reaches + self.noise[pairs.prop]
        enough = limits if enough is None else enough + self.noise[pairs.prop]
        search = Search(self.placed(pairs.prop), others, np.arange(len(limits)), measure, limits, limits / 100, enough)
        own_points, points, normals = np.zeros((3, len(limits), 3))
        found = np.flatnonzero(np.isfinite(search.values))
        own_points[found], points[found], normals[found] = search.closest_points(found)
        return Touches(search.values, points, normals, own_points)

    def nearest(self, pairs: Contacts, groups: Ints, limits: Floats) -> Approach:
        """The shortest way from each group to a solid, within its limit. `groups` has a number for each prop."""
        own = self.placed(pairs.prop)
        search = Search(own, self.placed(pairs.other), groups[pairs.prop], Distance(), limits, EXACT * limits)
        moves = np.zeros((len(limits), 3))
        found = np.flatnonzero(np.isfinite(search.values))
        starts, ends, _ = search.closest_points(found)
        moves[found] = ends - starts
        return Approach(search.values, np.r_[pairs.other, -1][search.best.pair], moves)

    def drop(self, pairs: Contacts, groups: Ints, group_count: int) -> Approach:
        """How far each group can come straight down."""
        precision = np.zeros(group_count)
        precision[groups[pairs.prop]] = EXACT / 10 * self.bodies.size[pairs.prop]
        limits = np.full(group_count, np.inf)
        search = Search(
            self._slimmed(pairs.prop), self.placed(pairs.other), groups[pairs.prop], Drop(), limits, precision
        )
        moves = -np.nan_to_num(search.values, posinf=0)[:, None] * WORLD_UP
        return Approach(search.values, np.r_[pairs.other, -1][search.best.pair], moves)

    def are_cutting(self, pairs: Contacts) -> Bools:
        """Whether their faces meet, other than by lying flush side by side."""
        limits = EXACT / 100 * self.bodies.size[pairs.prop]
        groups = np.arange(len(limits))
        search = Search(self._slimmed(pairs.prop), self.placed(pairs.other), groups, Distance(), limits, limits, limits)
        return np.isfinite(search.values)

    def _slimmed(self, props: Ints) -> Placed:
        """A hair narrower, so that a prop slides past what is flush with its side."""
        matrices = self.matrices[props]
        middles = transform(matrices[:, :3, :3], self.bodies.local_centre[props])
        matrices[:, :2, :3] *= 1 - 2 * EXACT
        matrices[:, :2, 3] += 2 * EXACT * middles[:, :2]
        return Placed(self._trees, self.meshes[props], matrices)
