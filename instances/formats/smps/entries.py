"""What the names and numbers on a stochastic file's lines refer to."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from instances.formats.lines import Line
from instances.formats.mps_content import MpsModel
from instances.formats.mps_lines import number
from instances.formats.notes import Notes
from instances.limits import INFINITY
from instances.stochastic.law import COST, LOWER, RHS, UPPER, Entry
from instances.stochastic.programme import Core

_BOUNDS = {"LO": (LOWER,), "UP": (UPPER,), "FX": (LOWER, UPPER)}
_OTHER_BOUNDS = ("FR", "MI", "PL", "BV", "LI", "UI", "SC")
_LAST_NUMBER = re.compile(r"[0-9]{1,9}$")


class Vocabulary:
    """The names that the core and time files define."""

    def __init__(self, model: MpsModel, core: Core, periods: Sequence[str], notes: Notes) -> None:
        self.core, self._notes = core, notes
        self._numbers = [_period_number(name) for name in periods]
        self._spellings: dict[int, str] = {}
        self._periods = {name.upper(): stage for stage, name in enumerate(periods)}
        self._periods |= {name: stage for stage, name in enumerate(periods)}
        self._columns = {name: column for column, name in enumerate(model.names)}
        self._rows = {name: row for row, name in enumerate(model.row_names)}
        self._rows[model.objective_name] = COST
        self._unused_rows = set(model.declared_rows) - set(self._rows)
        self._sets = {section: name.upper() for section, name in model.set_names.items()}
        self._known: dict[tuple[str, str], tuple[Entry, ...]] = {}

    def opens_outcome(self, line: Line, marker: str) -> bool:
        first, second = [*line.fields, ""][:2]
        return first.upper() == marker and not (first in self._columns and second in self._rows)

    def stage(self, line: Line, field: int) -> int:
        name = line.fields[field]
        stage = self._periods.get(name, self._periods.get(name.upper()))
        if stage is None:
            stage = self._likely_stage(name)
            if stage is None or self._spellings.setdefault(stage, name).upper() != name.upper():
                raise line.error(f"the time file has no period {name[:30]!r}")
            doubt = f"the time file has no period {{}}; taken for its period {stage + 1}"
            self._notes.add(line.position, doubt, name)
            self._periods[name] = stage
        self._spellings.setdefault(stage, name)
        return stage

    def _likely_stage(self, name: str) -> int | None:
        """The period whose name ends in the same number. Of two, only the second can be random."""
        number = _period_number(name)
        if number is not None and self._numbers.count(number) == 1:
            return self._numbers.index(number)
        if self.core.stages > 2 or (number or 0) > 2:
            return None
        return 0 if number in (0, 1) or name.upper() == "ROOT" else 1

    def target(self, line: Line) -> tuple[tuple[Entry, ...], int]:
        """The entries that a line's first fields name, and the number of those fields."""
        fields, kind = line.fields, line.fields[0].upper()
        if len(fields) < 3:
            raise line.error(f"expected a variable, a row and a value, found {fields[0][:30]!r}")
        if fields[0] not in self._columns or fields[1] not in self._rows:
            if kind in _BOUNDS:
                named = len(fields) > 3 and fields[2] in self._columns
                column = self._column(line, fields[1 + named])
                return tuple(Entry(side, column) for side in _BOUNDS[kind]), 2 + named
            if kind in _OTHER_BOUNDS:
                raise line.error(f"expected a value or a bound (LO, UP or FX), found {kind}")
            for variable, group in (fields[:2], fields[1::-1]):
                if variable in self._columns and self._is_bound_set(group):
                    return self._only_bound(line, variable), 2
        return self._entry(line, fields[0], fields[1]), 2

    def values(self, line: Line) -> Iterator[tuple[Entry, float]]:
        """From a line with a bound, or with a variable and one or two pairs of row and value."""
        entries, used = self.target(line)
        if len(line.fields) not in (used + 1, 5 if used == 2 else 4):
            raise line.error("expected one or two pairs of a row and a value")
        yield from ((entry, value(line, used)) for entry in entries)
        if len(line.fields) == 5:
            second = self._entry(line, line.fields[0], line.fields[3])
            yield from ((entry, value(line, 4)) for entry in second)

    def _is_bound_set(self, name: str) -> bool:
        taken = name in self._rows or name in self._unused_rows or name in self._columns
        return not taken and name.upper() == self._sets.get("BOUNDS")

    def _only_bound(self, line: Line, name: str) -> tuple[Entry, ...]:
        """A bound without a type replaces the one that the core gives."""
        column, model = self._columns[name], self.core.model
        lower, upper = model.lower[column], model.upper[column]
        has_lower, has_upper = -INFINITY < lower != 0, upper < INFINITY
        if has_lower == has_upper and lower != upper:
            count = "two bounds" if has_lower else "no bound"
            raise line.error(f"the core gives {name[:30]!r} {count}; start with LO, UP or FX")
        kind = "FX" if lower == upper else "LO" if has_lower else "UP"
        return tuple(Entry(side, column) for side in _BOUNDS[kind])

    def _column(self, line: Line, name: str) -> int:
        if name not in self._columns:
            raise line.error(f"the core file has no variable {name[:30]!r}")
        return self._columns[name]

    def _entry(self, line: Line, column: str, row: str) -> tuple[Entry, ...]:
        """None in a row of type N that is not the objective."""
        if (column, row) not in self._known:
            unused = row in self._unused_rows
            self._known[column, row] = () if unused else (self._look_up(line, column, row),)
        return self._known[column, row]

    def _look_up(self, line: Line, column: str, row: str) -> Entry:
        if row not in self._rows:
            raise line.error(f"the core file has no row {row[:30]!r}")
        if column not in self._columns and column.upper() == self._sets.get("RANGES"):
            raise line.error("random ranges are not supported; write the range as two rows")
        core, is_rhs = self.core, self._is_rhs(column)
        entry = Entry(self._rows[row], RHS if is_rhs else self._column(line, column))
        if is_rhs and abs(core.value_of(entry)) >= INFINITY:
            raise line.error(f"{core.name_of(entry)} is random, but infinite in the core file")
        if not is_rhs and core.column_stages[entry.column] > core.stage_of(entry):
            raise line.error(f"the row {row!r} cannot hold {column!r}, of a later period")
        return entry

    def _is_rhs(self, name: str) -> bool:
        """Files often call the right-hand side otherwise than their core does."""
        if name in self._columns:
            return False
        word = name.upper()
        return word.startswith(("RHS", "RIGHT")) or word == self._sets.get("RHS")


def _period_number(name: str) -> int | None:
    found = _LAST_NUMBER.search(name)
    return int(found[0]) if found else None


def value(line: Line, field: int, what: str = "value") -> float:
    found = number(line.fields[field])
    if found is None:
        return line.number(field, what)  # This says what is wrong with it.
    return found


def probability(line: Line, field: int) -> float:
    if not 0 <= (found := value(line, field, "probability")) <= 1:
        raise line.error(f"the probability is {found:g}, not between 0 and 1")
    return found
