"""MPS, free or fixed, with the extensions of Gurobi, CPLEX and Xpress."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Callable, Iterator

from instances.errors import InputError
from instances.formats import mps_plain, unsupported
from instances.formats.mps_content import ROW_SECTIONS, Content, Entries, MpsModel
from instances.formats.mps_lines import SPLITTERS, Splitter, number
from instances.formats.notes import Notes, quote
from instances.formats.variables import limit
from instances.limits import MAX_MAGNITUDE
from instances.text import lines_of

ENDS = ("ENDATA", "ENDDATA")
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), unsupported.QUADRATIC_OBJECTIVE),
    **dict.fromkeys(("QCMATRIX", "CSECTION"), unsupported.QUADRATIC_CONSTRAINTS),
    **dict.fromkeys(("SOS", "SETS"), unsupported.SOS),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON", "PWL"), unsupported.PIECEWISE),
    "INDICATORS": unsupported.INDICATORS,
    "GENCONS": unsupported.GENERAL_CONSTRAINTS,
    "SCENARIOS": unsupported.SCENARIOS,
}
SECTIONS = {*ROW_SECTIONS, *_WITH_ARGUMENT, *_REFUSED}
SECTIONS |= {"COLUMNS", "RHS", "RANGES", "BOUNDS", *ENDS}
_BOUNDS_WITH_VALUE = ("LO", "LI", "UP", "UI", "FX")
_BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_PULP_NUMBER = re.compile(r"\.\d{12}e(?:(?P<rust>-?\d|\d\d)|\+\d\d|-0\d)\s")
"""Only the exponents tell PuLP 4, which writes 1.000000000000e0, from PuLP 3, which writes e+00."""


def parse(path: str, text: str) -> MpsModel:
    """The model in the text of an MPS file; `path` is only for messages."""
    failures = []
    for split in SPLITTERS:
        reader = _Reader(path, text)
        try:
            model = reader.read(split)
        except InputError as error:
            failures.append((reader.position, str(error)))
        else:
            reader.found.notes.warn()
            return model
    raise InputError(max(failures, key=lambda failure: failure[0])[1])


class _Reader:
    def __init__(self, path: str, text: str, repeat: int | None = None) -> None:
        """With `repeat`, it reads line by line, to name the line of the entry with that number."""
        self.repeat = repeat
        self.path, self.text, self.found = path, text, Content(Notes(path))
        self.rows, self.columns = self.found.rows, self.found.columns
        self.position, self.line = 1, ""
        self.section, self.section_line = "", 1

    def read(self, split: Splitter) -> MpsModel:
        take = self._handler()
        for position, content in self._other_lines(split):
            fields = split(content)
            if not fields:
                continue
            self.position, self.line = position, content
            if fields[0][0] == "*" and self._is_comment(fields):
                self._comment()
                continue
            if "$" in content:
                fields = self._before_comment(fields)
            if fields[0].upper() in SECTIONS and self._is_header(fields):
                self.section, self.section_line = fields[0].upper(), position
                if self.section in ENDS:
                    return self._model(split)
                self.found.make_room()
                take = self._handler()
                if self.section in _WITH_ARGUMENT and self.section != "NAME" and fields[1:]:
                    take(fields[1:])
            else:
                take(fields)
        self.position = self.text.rstrip().count("\n") + 1
        raise self._error("the file ends before ENDATA")

    def _other_lines(self, split: Splitter) -> Iterator[mps_plain.NumberedLine]:
        """The lines that the present section's quick loop leaves."""
        lines = enumerate(lines_of(self.text), 1)
        while True:
            loop = mps_plain.LOOPS.get(self.section) if self.repeat is None else None
            if (line := loop(self.found, lines, split) if loop else next(lines, None)) is None:
                return
            yield line

    def _error(self, cause: str, position: int | None = None) -> InputError:
        return InputError(f"{self.path}, line {position or self.position}: {cause}")

    def _is_comment(self, fields: list[str]) -> bool:
        """Past the first column a star may start a name, as in Xpress's *RHS*."""
        if self.line[0] == "*" or self.section not in ("COLUMNS", "RHS", "RANGES"):
            return True
        if fields[0] in self.rows or any("MARKER'" in field for field in fields):
            return False
        return len(fields) < 3 or fields[1] not in self.rows or number(fields[2]) is None

    def _comment(self) -> None:
        if self.line.upper().startswith("*SENSE:MAX"):
            self.found.maximise_comment = self.position
            if (sample := _PULP_NUMBER.search(self.text)) and sample["rust"]:
                self.found.writer = "PuLP 4"
        elif re.match(r"\* Format: {5}(Free|Fixed) MPS", self.line):
            self.found.writer = "GLPK"
        elif self.line.startswith("* Generated by MPModelProtoExporter"):
            self.found.writer = "OR-Tools"

    def _before_comment(self, fields: list[str]) -> list[str]:
        """A dollar starts a comment after the first two fields, unless it starts a known name."""
        for place, field in enumerate(fields[1:], 1):
            may_be_name = self.section not in ROW_SECTIONS and (
                field in self.rows or field in self.columns
            )
            if not may_be_name and (field == "$" or (place > 1 and field[0] == "$")):
                return fields[:place]
        return fields

    def _is_header(self, fields: list[str]) -> bool:
        """Whether a line that starts with a section's word opens it, or is data of that name."""
        if len(fields) == 1 or not self.rows:
            return True
        is_entry = fields[0] in self.rows or (len(fields) > 2 and fields[1] in self.rows)
        return not is_entry and not self.line[0].isspace()

    def _handler(self) -> Callable[[list[str]], None]:
        handlers = {
            **dict.fromkeys(ROW_SECTIONS, self._row),
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self._sense),
            **dict.fromkeys(self.found.sides, self._side),
            "OBJNAME": self._objective_name,
            "COLUMNS": self._column,
            "BOUNDS": self._bound,
        }
        return handlers.get(self.section, self._refuse)

    def _refuse(self, fields: list[str]) -> None:
        if self.section in _REFUSED:
            raise self._error(unsupported.refusal(_REFUSED[self.section]), self.section_line)
        raise self._error(f"expected an MPS section, found {quote(fields[0])}")

    def _sense(self, fields: list[str]) -> None:
        word = " ".join(fields).upper()
        if not re.fullmatch("(MIN|MAX)(IMI[SZ]E|IMUM)?", word):
            raise self._error(f"the objective sense is {quote(word)}, not MIN or MAX")
        self.found.maximise = word.startswith("MAX")

    def _objective_name(self, fields: list[str]) -> None:
        self.found.objective_name = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:  # With a priority, a weight and two tolerances.
            raise self._error(unsupported.refusal(unsupported.OBJECTIVES))
        if len(fields) != 2:
            raise self._error(f"expected 2 values for a row (type, name), found {len(fields)}")
        if kind not in ("N", "E", "L", "G"):
            raise self._error(f"the row type is {quote(fields[0])}, not N, E, L or G")
        if fields[1] in self.rows:
            raise self._error(f"the row {quote(fields[1])} is defined twice")
        self.rows[fields[1]] = len(self.found.kinds)
        self.found.kinds.append(kind)

    def _column(self, fields: list[str]) -> None:
        if not fields[-1][-1].isdigit() and self._marker(fields):
            return
        if not len(fields) % 2 and self.columns and self.line[:14].isspace():
            fields = [next(reversed(self.columns)), *fields]  # Fixed format may omit a repeat.
        column = self._column_named(fields[0], self.found.in_marker)
        if self.found.marked[column] != self.found.in_marker:
            raise self._error(
                f"the column {quote(fields[0])} is both inside and outside the integer markers"
            )
        entries = self.found.entries
        entries.start_run(column)
        for row, name, digits in self._pairs(fields, 1):
            if len(entries.rows) == self.repeat:  # Some solvers add these up, and others keep one.
                raise self._error(f"a second value for the row {quote(name)}")
            entries.rows.append(row)
            entries.values.append(self._coefficient(digits))

    def _column_named(self, name: str, marked: bool) -> int:
        """A new column is `marked` as integer or not."""
        if name not in self.columns:
            self.columns[name] = len(self.found.marked)
            self.found.marked.append(marked)
        return self.columns[name]

    def _marker(self, fields: list[str]) -> bool:
        words = [field.strip("'\"").upper() for field in fields[-2:]]
        if words == ["MARKER", "SOSORG"]:
            raise self._error(unsupported.refusal(unsupported.SOS))
        if words not in (["MARKER", "INTORG"], ["MARKER", "INTEND"]):
            return False
        if self.found.in_marker == (words[1] == "INTORG"):
            raise self._error("the markers INTORG and INTEND must alternate")
        self.found.in_marker = not self.found.in_marker
        return True

    def _side(self, fields: list[str]) -> None:
        named = len(fields) % 2
        wanted = not named or self._in_first_set(fields[0])
        sides = self.found.sides[self.section]
        for row, name, digits in self._pairs(fields, named):
            value = self._limit(digits)
            if wanted and not _settle(sides, row, value):
                raise self._error(f"a second value for the row {quote(name)}")

    def _in_first_set(self, name: str) -> bool:
        if self.found.set_names.setdefault(self.section, name) == name:
            return True
        doubt = f"left out a second {self.section} set, {{}}; solvers differ on those"
        self.found.notes.add(self.position, doubt, name)
        return False

    def _pairs(self, fields: list[str], start: int) -> Iterator[tuple[int, str, str]]:
        """Each row's number, its name and its value."""
        if len(fields) - start not in (2, 4):
            raise self._error("expected a section, or one or two pairs of a row and a value")
        for name, digits in zip(fields[start::2], fields[start + 1 :: 2], strict=True):
            if name not in self.rows:
                raise self._error(f"the row {quote(name)} is not defined under ROWS")
            yield self.rows[name], name, digits

    def _coefficient(self, field: str) -> float:
        value = number(field)
        if value is None or abs(value) >= MAX_MAGNITUDE:
            raise self._error(f"the value is {quote(field)}, not a number below {MAX_MAGNITUDE:g}")
        return value

    def _limit(self, field: str) -> float:
        value = number(field)
        if value is None:
            raise self._error(f"the value is {quote(field)}, not a number")
        return limit(value)

    def _bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("SC", "SI"):
            raise self._error(unsupported.refusal(unsupported.SEMI_CONTINUOUS))
        valued = kind in _BOUNDS_WITH_VALUE
        if not valued and kind not in _BOUNDS_WITHOUT_VALUE:
            raise self._error(f"expected a section or a bound type, found {quote(kind)}")
        if not 1 + valued <= len(rest) <= 3:
            raise self._error(f"expected a column{' and a value' * valued} for the bound {kind}")
        named = len(rest) == 3
        if not valued and len(rest) == 2:
            named = rest[1] in self.columns or number(rest[1]) is None
        if not named or self._in_first_set(rest[0]):
            self._declare(rest[named], kind, self._limit(rest[-1]) if valued else math.inf)

    def _declare(self, name: str, kind: str, value: float) -> None:
        if name not in self.columns and self.found.writer != "OR-Tools":
            doubt = "{} is not under COLUMNS, and may be misspelt"
            self.found.notes.add(self.position, doubt, name)
        column, declared = self._column_named(name, False), self.found.declared
        declared.make_room(column + 1)
        declared.lines[column] = self.position
        declared.binary[column] |= kind == "BV"
        declared.integer[column] |= kind in ("LI", "UI")
        sides = []
        if kind in ("LO", "LI", "FX", "FR", "MI"):
            sides.append((declared.lower, -math.inf if kind in ("FR", "MI") else value))
        if kind in ("UP", "UI", "FX", "FR", "PL"):
            sides.append((declared.upper, value))
        for side, bound in sides:
            if not _settle(side, column, bound):
                raise self._error(
                    f"the column {quote(name)} already has another bound on that side"
                )

    def _model(self, split: Splitter) -> MpsModel:
        name = self.found.objective_name
        if name and (name not in self.rows or self.found.kinds[self.rows[name]] != "N"):
            raise self._error(f"OBJNAME is {quote(name)}, not a row of type N")
        if not self.columns:
            raise self._error("the model has no variables")
        row_names, names, entries = list(self.rows), list(self.columns), self.found.entries
        # The two dictionaries, and then the entries, take more memory than the matrix.
        self.rows.clear()
        self.columns.clear()
        matrix = entries.matrix((len(row_names), len(names)))
        if matrix.nnz < len(entries.values):
            return _Reader(self.path, self.text, entries.first_repeat()).read(split)
        self.found.entries = entries = Entries()
        return self.found.model(row_names, names, matrix)


def _settle(numbers: array[float], place: int, value: float) -> bool:
    """Set a number, and say whether it was not yet set to another."""
    if math.isnan(numbers[place]):
        numbers[place] = value
    return numbers[place] == value
