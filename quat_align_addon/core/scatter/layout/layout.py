"""All that a scatter stores of where its instances go. Only the artist's own edits change it.

Places are on the rest shape, so they go wherever their ground goes.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...hashing import digest
from ...vectors import Floats, Ints
from ..edits import Edits
from ..rows.bays import Bays
from ..tables import EraserDabs, ScatterPoints
from ..terrain.rest_shape import RestShape


@dataclass(frozen=True, eq=False)
class Adopted(ScatterPoints):
    """Spots that the seed does not give on this rest shape. They are judged like its candidates, clumps aside."""

    time: Floats
    threshold: Floats  # The share of full density that its place must stay above.

    @staticmethod
    def none() -> "Adopted":
        return Adopted(**ScatterPoints.none().columns(), time=np.empty(0), threshold=np.empty(0, dtype=np.float32))


def _no_ids() -> Ints:
    return np.empty(0, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class Layout:
    rest: RestShape | None = None  # None is the terrain as it is now.
    horizon: float = 0.0  # The time of the last candidate that counts.
    rounds: tuple[float, ...] = ()  # The times that candidates were drawn up to, in turn. Instances keep that order.
    count: int = 0  # How many of them passed and found room at the time.
    adopted: Adopted = field(default_factory=Adopted.none)
    replaced: Ints = field(default_factory=_no_ids)  # The keys of candidates whose ground the adopted spots cover.

    placed: ScatterPoints = field(default_factory=ScatterPoints.none)  # Painted, or edited by hand.
    homes: ScatterPoints = field(default_factory=ScatterPoints.none)  # Where painted ones were before their edit.
    edits: Edits = field(default_factory=Edits.none)
    erased: EraserDabs = field(default_factory=EraserDabs.none)
    spared: Ints = field(default_factory=_no_ids)  # The ids that the artist has left within a dab or a placed spot.
    bays: Bays = field(default_factory=Bays.none)  # Those of placed panels, each as seen from its own spot.

    shift: Floats = field(default_factory=lambda: np.eye(4))  # How a row has been moved away from its path.

    @property
    def has_hand_work(self) -> bool:
        return bool(len(self.placed) or len(self.edits) or len(self.erased))

    @cached_property
    def candidates_key(self) -> tuple[object, ...]:
        """Layouts that share it have the same candidates."""
        adopted = digest(*self.adopted.columns().values(), self.replaced)
        return self.rest and self.rest.key, self.horizon, self.rounds, adopted

    @cached_property
    def key(self) -> tuple[object, ...]:
        tables = self.placed, self.homes, self.edits, self.erased, self.bays
        columns = (column for table in tables for column in table.columns().values())
        return self.candidates_key, digest(*columns, self.spared, self.shift)
