"""An algorithmic family, its parameters, and the job that it is given."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from benders.cuts.separator import SeparatorFactory
    from benders.job import Job
    from benders.result import Result

GAP = 1e-4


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


@dataclass(frozen=True)
class Family:
    name: str
    kind: Literal["benders", "direct", "baseline"]
    run: Callable[[Job], Result]
    parameters: tuple[Parameter, ...] = ()
    separator: SeparatorFactory | None = None
    point_keys: tuple[str, ...] = ()
    """What `cut` needs in a point, beside y and eta."""
    only_on: str | None = None
    always_strong: bool = False
    preload: Callable[[], object] | None = None
    """Imports the family's code before the clock starts."""

    @property
    def all_parameters(self) -> tuple[Parameter, ...]:
        """The family's own parameters among those that all share, in the identifier's order."""
        strong = () if self.always_strong else (Parameter("F"),)
        aggregate = (Parameter("Agg"),) if self.kind == "benders" else ()
        return (*strong, *self.parameters, *aggregate, Parameter("T", "fraction"))
