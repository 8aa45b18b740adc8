"""How an option is declared. Validation, operator properties and command-line flags all read the declaration."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Literal, Self

Kind = Literal["number", "integer", "switch", "choice", "range", "name", "numbers"]
Unit = Literal["", "factor", "angle", "length"]

FLOAT32_MAX = 3.4028234663852886e38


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

    def declare(self, **changes: Any) -> Any:
        """This option as a field of a `Settings` class."""
        option = replace(self, **changes)
        return field(default=option.default, metadata={"option": option})

    def only(self, *values: str) -> "Option":
        return replace(self, choices={value: self.choices[value] for value in values})

    def shown(self, value: Any) -> Any:
        return self.neutral if value is None else value

    def meant(self, value: Any) -> Any:
        """The reverse of `shown`, allowing for float32."""
        if self.kind == "range":
            value = tuple(min(max(end, self.low), self.high) for end in value)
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
        if not self.low <= number <= self.high * (1 + 1e-7 * (self.unit == "angle")):
            raise ValueError(f"{name} must be {self._limits()}, not {self._spell(number)}")
        return min(number, self.high)

    def _numbers(self, name: str, value: Any) -> tuple[float, ...]:
        if isinstance(value, str) or not (isinstance(value, Iterable) or hasattr(value, "__getitem__")):
            raise ValueError(f"{name} must be {'(low, high)' if self.kind == 'range' else 'a list'}, not {value!r}")
        numbers = tuple(self._number(name, item) for item in value)
        if self.kind == "range" and (len(numbers) != 2 or numbers[0] > numbers[1]):
            given = ", ".join(map(self._spell, numbers))
            raise ValueError(f"{name} must be a low and a high value, in that order, not {given}")
        return numbers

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
    def pick(cls, values: Mapping[str, Any]) -> Self:
        """Settings from those of the values that are options of this class."""
        return cls(**{name: values[name] for name in cls.options() if name in values})

    def __post_init__(self) -> None:
        for name, option in self.options().items():
            object.__setattr__(self, name, option.checked(name, getattr(self, name)))
