"""What an action did."""

import warnings
from collections import Counter
from dataclasses import dataclass, field

from bpy.types import Object


class QuatAlignWarning(UserWarning):
    """The work was done, but not all as asked."""


def warn(message: str, category: type[QuatAlignWarning] = QuatAlignWarning) -> None:
    warnings.warn(message, category, stacklevel=4)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass
class Report:
    aligned: list[Object] = field(default_factory=list)
    skipped: dict[Object, str] = field(default_factory=dict)  # Why each other object was left as it was.
    limited: dict[Object, str] = field(default_factory=dict)  # Aligned objects that could not go all the way.
    changed: dict[Object, tuple[str, ...]] = field(default_factory=dict)  # The data paths that were written.

    def extend(self, other: "Report") -> None:
        self.aligned += other.aligned
        self.skipped |= other.skipped
        self.limited |= other.limited
        self.changed |= other.changed

    def summary(self, verb: str = "Aligned") -> str:
        clauses = [f"{verb} {counted(len(self.aligned), 'object')}"]
        for outcome, reasons in (("skipped", self.skipped), ("limited", self.limited)):
            clauses += [f"{count:,} {outcome}: {reason}" for reason, count in Counter(reasons.values()).most_common()]
        return "; ".join(clauses)
