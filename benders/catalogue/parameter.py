"""The parts of a method's identifier."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Parameter:
    """A part of an identifier: a flag (`U`), a fraction (`H-0.5`) or a whole number (`M-1`)."""

    name: str
    type: Literal["flag", "fraction", "integer"] = "flag"
    required: bool = False
    choices: tuple[int, ...] = ()
    """The admissible whole numbers; by default, all positive ones."""

    def read(self, text: str | None) -> float:
        if self.type == "flag":
            if text is not None:
                raise ValueError(f"{self.name} takes no value")
            return 1.0
        try:
            value = float(text or "nan")
        except ValueError:
            value = math.nan
        if self.type == "fraction":
            admissible, wanted = 0 <= value <= 1, "between 0 and 1"
        elif self.choices:
            admissible = value in self.choices
            wanted = f"one of {', '.join(map(str, self.choices))}"
        else:
            admissible, wanted = value >= 1 and value.is_integer(), "a positive integer"
        if not admissible:
            raise ValueError(f"{self.name} must be {wanted}")
        return abs(value)

    def token(self, value: float) -> str:
        if self.type == "flag":
            return self.name
        return f"{self.name}-{value if self.type == 'fraction' else int(value)}"
