"""Method identifiers, such as F_H-0.5_G-0.1_M-1_Glomb, and what they mean."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from benders.catalogue.groups import GROUPS
from benders.catalogue.parameter import Parameter
from benders.core.cuts import Separator
from benders.core.model import Ending
from benders.cuts.subproblem import Subproblem
from benders.master.run import Run
from instances import InputError

GAP = 1e-4
SeparatorFactory = Callable[[Subproblem, "Method"], Separator]


@dataclass(frozen=True)
class Family:
    name: str
    kind: Literal["benders", "direct", "baseline"]
    run: Callable[[Run, Method], Ending]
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


FAMILIES: dict[str, Family] = {}


@dataclass(frozen=True)
class Method:
    """A family and the values of its parameters. `str` gives the canonical identifier."""

    family: Family
    values: tuple[tuple[str, float], ...] = ()

    @classmethod
    def parse(cls, identifier: str) -> Method:
        names = [name for name in FAMILIES if f"_{identifier}".endswith(f"_{name}")]
        try:
            if not names:
                raise ValueError("no family has that name")
            family = FAMILIES[max(names, key=len)]
            tokens = identifier.removesuffix(family.name).split("_")[:-1]
            return cls(family, _read_parameters(family, tokens))
        except ValueError as error:
            raise InputError(
                f"unknown method {identifier!r}: {error}; did you mean {_nearest(identifier)}?"
            ) from None

    def __str__(self) -> str:
        tokens = [
            parameter.token(self[parameter.name])
            for parameter in self.family.all_parameters
            if parameter.name in self
        ]
        return "_".join([*tokens, self.family.name])

    def __contains__(self, name: str) -> bool:
        return name in dict(self.values)

    def __getitem__(self, name: str) -> float:
        return dict(self.values)[name]

    @property
    def gap(self) -> float:
        """The relative gap at which the run counts as optimal."""
        return dict(self.values).get("T", GAP)


def expand_methods(names: Iterable[str]) -> list[str]:
    """Canonical identifiers for a mix of identifiers and groups, each once, in order."""
    members = (member for name in names for member in GROUPS.get(name, (name,)))
    return list(dict.fromkeys(str(Method.parse(member)) for member in members))


def _read_parameters(family: Family, tokens: list[str]) -> tuple[tuple[str, float], ...]:
    known: dict[str, Parameter] = {item.name: item for item in family.all_parameters}
    values: dict[str, float] = {}
    for token in tokens:
        name, dash, text = token.partition("-")
        if name not in known:
            raise ValueError(f"{family.name} takes {', '.join(known)}, not {token!r}")
        if name in values:
            raise ValueError(f"{name} is given twice")
        values[name] = known[name].read(text if dash else None)
    if missing := [name for name, item in known.items() if item.required and name not in values]:
        raise ValueError(f"{family.name} needs a value for {' and '.join(missing)}")
    if values.get("T") == GAP:
        del values["T"]
    return tuple((name, values[name]) for name in known if name in values)


def _nearest(identifier: str) -> str:
    plain = [
        name
        for name, family in FAMILIES.items()
        if not any(parameter.required for parameter in family.parameters)
    ]
    valid = {name.lower(): name for name in (*GROUPS["paper"], *plain, *GROUPS)}
    return valid[difflib.get_close_matches(identifier[:200].lower(), valid, n=1, cutoff=0)[0]]
