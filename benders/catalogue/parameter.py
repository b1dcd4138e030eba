"""The parts of a method's identifier."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from instances import InputError

ParameterType = Literal["flag", "fraction", "integer", "real"]


@dataclass(frozen=True)
class Parameter:
    """A part of an identifier, which begins with `name`.

    By its `type` it is a flag (`U`), a fraction from 0 to 1 (`H-0.5`), a positive integer (`M-1`)
    or any real number (`W-2.5`, `W--1e-06`). It may be left out unless it is `required`.
    """

    name: str
    type: ParameterType = "flag"
    required: bool = False
    choices: tuple[int, ...] = ()
    """The admissible whole numbers; by default, all positive ones."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"a parameter's name is text, not {self.name!r}")
        if self.type not in (types := get_args(ParameterType)):
            known = ", ".join(map(repr, types))
            raise InputError(f"parameter {self.name}: types are {known}, not {self.type!r}")

    def read(self, text: str | None) -> float:
        if self.type == "flag":
            if text is not None:
                raise ValueError(f"{self.name} takes no value")
            return 1.0
        try:
            value = float(text or "nan")
        except ValueError:
            value = math.nan
        if self.type == "real":
            admissible, wanted = math.isfinite(value), "a number"
        elif self.type == "fraction":
            admissible, wanted = 0 <= value <= 1, "between 0 and 1"
        elif self.choices:
            admissible = value in self.choices
            wanted = f"one of {', '.join(map(str, self.choices))}"
        else:
            admissible, wanted = value >= 1 and value.is_integer(), "a positive integer"
        if not admissible:
            raise ValueError(f"{self.name} must be {wanted}")
        return value + 0.0  # −0 is 0

    def token(self, value: float) -> str:
        if self.type == "flag":
            return self.name
        return f"{self.name}-{int(value) if self.type == 'integer' else value}"
