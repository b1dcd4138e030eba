"""The problem that every method solves: a lossless model, and its normal form."""

# ruff: noqa: RUF009
from __future__ import annotations

from collections.abc import Sequence
from dataclasses import MISSING, dataclass, replace
from functools import cached_property
from typing import Any

from instances.model import MASTER, SCENARIO_MARK, Indices, Mask, Vector
from instances.network_data import NetworkData
from instances.normal_form import Arrays, Block, Columns, GivenForm, MasterRows, NormalForm
from instances.staged import StagedModel

__all__ = [
    "MASTER",
    "SCENARIO_MARK",
    "Block",
    "Columns",
    "Indices",
    "Mask",
    "MasterRows",
    "Problem",
    "Vector",
]


class _Derived:
    """A field that comes from the normal form on first use, unless the constructor got it."""

    def __init__(self, default: Any) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, problem: Problem | None, owner: type) -> Any:
        if problem is None:
            return self._default
        arrays = problem.normal_form.arrays
        if "checksum" not in (shared := vars(problem.normal_form)):
            shared["checksum"] = arrays.checksum()
        value = getattr(arrays, self._name)
        if self._name == "blocks" and not vars(problem)["_strong"]:
            value = tuple(map(Block.without_strong_rows, value))
        return vars(problem).setdefault(self._name, value)


def _derived(default: Any = MISSING) -> Any:
    return _Derived(default)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A mixed-integer programme split for Benders decomposition.

    `model` is the programme as its author wrote it, and the fields are the paper's normal form:

    min  fᵀy + Σ_s weight_s · c_sᵀx_s + offset
    s.t. G_s y + R_s x_s ≤ q_s     (= on the rows marked in `equality`)
         x_s ≥ 0, y within its bounds and the master rows, and integer but for its last `continuous`

    Both always describe a minimisation. With `maximise`, the source model's objective is the
    negative of the one here, and results are reported in the source's sense. To change a problem,
    use `dataclasses.replace`: the new one's `model` is then made from its fields.
    """

    name: str
    f: Vector = _derived()
    y_lower: Vector = _derived()
    y_upper: Vector = _derived()
    master_rows: MasterRows = _derived()
    blocks: Sequence[Block] = _derived()
    offset: float = _derived(0.0)
    maximise: bool = False
    network: NetworkData | None = None
    columns: Columns | None = _derived(None)
    continuous: int = _derived(0)
    """How many entries at the end of y are not integer."""

    @cached_property
    def normal_form(self) -> NormalForm:
        """The ways between the fields' variables and those of `model`."""
        return GivenForm(Arrays(*(getattr(self, name) for name in Arrays._fields)), self.maximise)

    @property
    def model(self) -> StagedModel:
        """The lossless model."""
        return self.normal_form.model

    @property
    def integers(self) -> int:
        """How many entries at the start of y are integer."""
        return self.normal_form.integers

    def without_strong_rows(self) -> Problem:
        """The same problem, without the rows that only methods with F keep."""
        if "_strong" in vars(self):
            return view(self.normal_form, self.name, self.maximise, self.network, strong=False)
        return replace(self, blocks=tuple(map(Block.without_strong_rows, self.blocks)))

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}>"

    def __getstate__(self) -> dict[str, Any]:
        state = vars(current(self))
        derived = Arrays._fields if "_strong" in state else ()
        return {name: value for name, value in state.items() if name not in derived}


def view(
    form: NormalForm,
    name: str,
    maximise: bool = False,
    network: NetworkData | None = None,
    *,
    strong: bool = True,
) -> Problem:
    """The Problem whose fields come from `form`, with its strong rows or without them."""
    problem = object.__new__(Problem)
    vars(problem).update(
        name=name, maximise=maximise, network=network, normal_form=form, _strong=strong
    )
    return problem


def current(problem: Problem) -> Problem:
    """The problem with a `model` that knows of any change made in place to its fields' arrays."""
    if "_strong" in vars(problem):
        checksum = vars(problem.normal_form).get("checksum")
        if checksum is None or checksum == problem.normal_form.arrays.checksum():
            return problem
    return replace(problem)
