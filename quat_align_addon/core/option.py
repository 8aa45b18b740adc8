"""How an option is declared. Validation, operator properties, flags, presets and edits all read the declaration."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from enum import Flag, auto
from numbers import Integral, Real
from typing import Any, Literal, Self

Kind = Literal["number", "integer", "switch", "choice", "range", "name", "numbers", "colours"]
Unit = Literal["", "factor", "angle", "length"]

FLOAT32_MAX = 3.4028234663852886e38


class Effect(Flag):
    """What a change of an option does to a scatter. With none, instances are posed again on the same spots."""

    NONE = 0
    SPOTS = auto()  # Other spots are chosen.
    AMOUNT = auto()  # Spots are added or removed, and the rest stay.
    FOOTPRINTS = auto()  # Instances take up other room, which moves spots only under `Dependency.FOOTPRINTS`.
    NORMALS = auto()  # The ground's normal is measured again at each spot.
    MODIFIER = auto()  # Only an input of the modifier changes.
    NODES = auto()  # Only the modifier's nodes change.


class Dependency(Flag):
    """What a scatter's spots depend on while an option is on, which is when it is not None, NONE, zero or empty."""

    NONE = 0
    FOOTPRINTS = auto()  # The room that each instance takes up.
    NEIGHBOUR_DISTANCE = auto()  # How far they are from the instances of other scatters.


@dataclass(frozen=True)
class Option:
    label: str
    tooltip: str
    kind: Kind
    default: Any
    unit: Unit = ""
    low: float = -FLOAT32_MAX
    high: float = FLOAT32_MAX
    choices: Mapping[str, str] = field(default_factory=dict)  # Each value, with its tooltip.
    neutral: Any = None  # What the interface shows for a default of None, since a field cannot be empty.
    affects: Effect = Effect.NONE
    choice_affects: Mapping[str, Effect] = field(default_factory=dict)  # Also, on a change to or from that choice.
    depends_on: Dependency = Dependency.NONE
    in_presets: bool = True  # False for what belongs to a place more than to a kind of prop.
    in_row_presets: bool = True  # A row keeps its step, and its props keep facing along the path.

    def declare(self, **changes: Any) -> Any:
        """This option as a field of a `Settings` class."""
        option = replace(self, **changes)
        return field(default=option.default, metadata={"option": option})

    def only(self, *values: str) -> "Option":
        return replace(self, choices={value: self.choices[value] for value in values})

    def effect_of_change(self, old: object, new: object) -> Effect:
        effect = self.affects
        for choice, more in self.choice_affects.items():
            if choice in (old, new):
                effect |= more
        return effect

    def shown(self, value: Any) -> Any:
        if self.kind == "colours" and value:
            return (*value[0], *value[1])
        return self.neutral if value is None else value

    def meant(self, value: Any) -> Any:
        """The reverse of `shown`, allowing for float32."""
        if self.kind == "range":
            value = tuple(min(max(end, self.low), self.high) for end in value)
        elif self.kind == "colours":
            return (tuple(value[:4]), tuple(value[4:])) if any(value) else None
        elif self.kind == "number":
            value = min(max(value, self.low), self.high)
        return None if self.default is None and value == self.neutral else value

    def checked(self, name: str, value: Any) -> Any:
        """The value in its plain Python form, or a ValueError that names the option."""
        if value is None and self.default is None:
            return None
        match self.kind:
            case "number" | "integer":
                return self._number(name, value)
            case "range" | "numbers":
                return self._numbers(name, value)
            case "colours":
                return self._colours(name, value)
            case "switch" if value in (True, False):
                return bool(value)
            case "choice" | "name" if isinstance(value, str) and (value in self.choices or not self.choices):
                return str(value)
        expected = {"switch": "True or False", "name": "a name"}.get(self.kind, f"one of {', '.join(self.choices)}")
        raise ValueError(f"{name} must be {expected}, not {value!r}")

    def _number(self, name: str, value: Any) -> float:
        whole = self.kind == "integer"
        if isinstance(value, bool) or not isinstance(value, Integral if whole else Real) or value != value:
            raise ValueError(f"{name} must be a {'whole ' if whole else ''}number, not {value!r}")
        number = int(value) if whole else float(value)
        if self.kind == "range" and math.isinf(number):
            number = min(max(number, self.low), self.high)
        # Blender's float32 properties round pi and tau upward.
        slack = 1 + 1e-7 * (self.unit == "angle")
        if not self.low * slack <= number <= self.high * slack:
            raise ValueError(f"{name} must be {self._limits()}, not {self._spell(number)}")
        return min(max(number, self.low), self.high)

    def _numbers(self, name: str, value: Any) -> tuple[float, ...]:
        if isinstance(value, str) or not (isinstance(value, Iterable) or hasattr(value, "__getitem__")):
            raise ValueError(f"{name} must be {'(low, high)' if self.kind == 'range' else 'a list'}, not {value!r}")
        numbers = tuple(self._number(name, item) for item in value)
        if self.kind == "range" and (len(numbers) != 2 or numbers[0] > numbers[1]):
            given = ", ".join(map(self._spell, numbers))
            raise ValueError(f"{name} must be a low and a high value, in that order, not {given}")
        return numbers

    def _colours(self, name: str, value: Any) -> tuple[tuple[float, ...], ...]:
        try:
            first, second = (self._numbers(name, colour) for colour in value)
        except (TypeError, ValueError):
            first = ()
            second = first
        if len(first) != 4 or len(second) != 4 or max(first[3], second[3]) > 1:
            raise ValueError(
                f"{name} must be two RGBA colours, with no part below 0 and no alpha above 1, not {value!r}"
            )
        return first, second

    def _limits(self) -> str:
        if self.high < FLOAT32_MAX:
            return f"from {self._spell(self.low)} to {self._spell(self.high)}"
        return f"finite and at least {self._spell(self.low)}" if self.low > -FLOAT32_MAX else "finite"

    def _spell(self, number: float) -> str:
        if self.kind == "integer":
            return f"{number:,}"
        return f"{math.degrees(number):g} degrees ({number:g} rad)" if self.unit == "angle" else f"{number:g}"


@dataclass(frozen=True)
class Settings:
    """The options of one action, checked on the way in."""

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {declared.name: declared.metadata["option"] for declared in fields(cls)}

    @classmethod
    def affecting(cls, effect: Effect) -> dict[str, Option]:
        return {name: option for name, option in cls.options().items() if option.affects & effect}

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> Self:
        """Settings from those of the values that are options of this class."""
        return cls(**{name: values[name] for name in cls.options() if name in values})

    def __post_init__(self) -> None:
        for name, option in self.options().items():
            object.__setattr__(self, name, option.checked(name, getattr(self, name)))


def require_known_options(owner: str, given: Iterable[str], known: list[str]) -> None:
    """`owner` is what takes them, such as "a scatter"."""
    for name in set(given) - set(known):
        raise ValueError(f'{owner} has no option "{name}". Try: {", ".join(get_close_matches(name, known) or known)}')
