"""The LP format of CPLEX, with the extensions of Gurobi, Xpress, SCIP and JuMP."""

from __future__ import annotations

import math
import re
from contextlib import suppress

import numpy as np

from instances.checks import distinct
from instances.errors import InputError
from instances.formats import lp_plain, unsupported
from instances.formats.lines import is_number
from instances.formats.lp_content import Content
from instances.formats.lp_rows import Rows, interval, take_left_limit, take_right_limit
from instances.formats.lp_sections import Heading, ends_list, heading_at
from instances.formats.lp_tokens import Tokens
from instances.formats.lp_words import END, INFINITE, RELATIONS, SIGNS, SYMBOLS
from instances.formats.notes import quote
from instances.model import LinearModel
from instances.text import pieces

_PREAMBLE = 2000
"""Within so many characters, a writer has left its mark."""
_SPACING_WRITERS = re.compile(
    r"^\\ (?:LP format - for model browsing|SCIP STATISTICS|File written by HiGHS)"
    r"|\A\\\* .* \*\\\n(?:Min|Max)imize\n\S+: ",
    re.M,
)
_PRODUCT = re.compile(r"[*^](?<!\S.)(?!\S)")
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")


def parse(path: str, text: str) -> LinearModel:
    """The model in the text of an LP file; `path` is only for messages."""
    tokens = Tokens(path, text, spaced=_SPACING_WRITERS.search(text, 0, _PREAMBLE) is not None)
    try:
        reader = _read(tokens)
    except InputError as error:
        reader = _read_otherwise(tokens, text, error)
    if doubtful := reader.tokens.words.doubtful():
        doubt = "read {} as an expression; Gurobi takes it for a name"
        reader.tokens.notes.add(doubtful[0], doubt, doubtful[1])
    model = reader.model()
    if comment := _GLPK_CONSTANT.search(text):
        doubt = "left out the objective's constant {}, which GLPK writes only as a comment"
        reader.tokens.notes.add(text.count("\n", 0, comment.start()) + 1, doubt, comment[1])
    reader.tokens.notes.warn()
    return model


def _read(tokens: Tokens) -> _Reader:
    reader = _Reader(tokens, set())
    reader.read()
    # A variable called 12 passes for a constant until the file shows otherwise.
    if numeric_names := reader.rows.constants & reader.found.columns.keys():
        reader = _Reader(Tokens(tokens.path, tokens.text, tokens.spaced), numeric_names)
        reader.read()
    return reader


def _read_otherwise(failed: Tokens, text: str, error: InputError) -> _Reader:
    """Try the other way to end names, unless it would take a product for one."""
    if not any(_PRODUCT.search(failed.words.parted(piece)) for piece in pieces(text)):
        with suppress(InputError):
            reader = _read(Tokens(failed.path, text, spaced=not failed.spaced))
            if reader.tokens.spaced:
                reader.tokens.notes.add(failed.line(), "read names up to a space, as Gurobi does")
            return reader
    raise error


class _Reader:
    def __init__(self, tokens: Tokens, numeric_names: set[str]) -> None:
        self.tokens, self.found = tokens, Content()
        self.rows, self.declared = Rows(tokens, self.found, numeric_names), self.found.declared
        self.maximise, self.objective_name, self.constant = False, "", 0.0

    def read(self) -> None:
        tokens = self.tokens
        self._objective()
        while (heading := self._heading()).kind != "end":
            self.declared.make_room(len(self.found.columns))
            match heading.kind:
                case "constraints" | "pool":
                    self.rows.constraints()
                case "bounds":
                    self._bounds()
                case "general" | "integer" | "binary":
                    self._list(heading)
                case "minimise" | "maximise":
                    raise tokens.error(unsupported.refusal(unsupported.OBJECTIVES))
                case feature if not ends_list(tokens, heading, self.found.columns):
                    raise tokens.error(unsupported.refusal(feature, tokens.peek()))
        if tokens.peek() != END:
            tokens.notes.add(tokens.line(), "left out what follows `end`, from {}", tokens.peek())

    def _objective(self) -> None:
        tokens = self.tokens
        heading = heading_at(tokens)
        if heading is None or heading.kind not in ("minimise", "maximise"):
            raise tokens.expected("`minimize` or `maximize`")
        tokens.take()
        self.maximise = heading.kind == "maximise"
        if tokens.peek() == ":":
            raise tokens.error("a colon here is lp_solve's format, which is not read; write MPS")
        if tokens.peek().lower() == "multi-objectives":
            raise tokens.error(unsupported.refusal(unsupported.OBJECTIVES))
        self.objective_name, self.constant = self.rows.objective()

    def _heading(self) -> Heading:
        tokens = self.tokens
        heading = heading_at(tokens)
        if heading is None:
            raise tokens.expected("`end`" if tokens.peek() == END else "+, - or a section")
        tokens.advance(len(heading.words))
        # Gurobi gives lazy constraints a level.
        level = heading.kind == "pool" and is_number(tokens.peek())
        if not tokens.starts_line() and (tokens.peek() == ":" or (level and tokens.starts_line(1))):
            tokens.take()
        return heading

    def _bounds(self) -> None:
        while True:
            lp_plain.bounds(self.tokens, self.found)
            if self._ends_bounds():
                return
            self._bound()

    def _ends_bounds(self) -> bool:
        tokens = self.tokens
        if heading_at(tokens) is None:
            return tokens.peek() == END
        following = "".join(tokens.rest_of_line(2)[1:])
        is_free = following.lower() == "free" and tokens.peek() in self.found.columns
        return following not in RELATIONS and not is_free

    def _bound(self) -> None:
        tokens, line = self.tokens, self.tokens.line()
        limits = []
        if self._starts_with_value():
            limits.append(take_left_limit(tokens))
        column = self._variable()
        if tokens.peek() in RELATIONS:
            limits.append(take_right_limit(tokens))
        elif not limits:
            if tokens.peek().lower() != "free":
                raise tokens.expected("<=, >=, = or `free`")
            tokens.take()
            limits = [(">", -math.inf), ("<", math.inf)]
        self.declared.lines[column] = line
        lower, upper = interval(tokens, limits)
        if lower is not None:
            self.declared.lower[column] = lower
        if upper is not None:
            self.declared.upper[column] = upper

    def _starts_with_value(self) -> bool:
        """Whether a bound starts with its value, even if variables are called `12` or `inf`."""
        tokens = self.tokens
        first, third = tokens.peek(), tokens.peek(2)
        if not self._is_value(first) or tokens.peek(1).lower() == "free":
            return first in SIGNS
        if not (self._is_value(third) or third in SIGNS) or tokens.peek(3) in RELATIONS:
            return True
        known = [self._may_be_variable(name) for name in (first, third)]
        if known[0] == known[1]:
            raise tokens.error(f"cannot tell whether {quote(first)} is a number or a variable")
        return known[1]

    def _may_be_variable(self, name: str) -> bool:
        """Only a spaced file can name a variable by what has so far passed for a constant."""
        return name in self.found.columns or (self.tokens.spaced and name in self.rows.constants)

    def _is_value(self, token: str) -> bool:
        return is_number(token) or token.lower() in INFINITE

    def _variable(self) -> int:
        tokens, name = self.tokens, self.tokens.peek()
        if name in SYMBOLS or (is_number(name) and not self._may_be_variable(name)):
            raise tokens.expected("a variable")
        column = self.found.column(tokens.take())
        self.declared.make_room(column + 1)
        return column

    def _list(self, heading: Heading) -> None:
        tokens, declared = self.tokens, self.declared
        listed = declared.binary if heading.kind == "binary" else declared.integer
        while tokens.peek() != END and not ends_list(tokens, heading, self.found.columns):
            line, name, known = tokens.line(), tokens.peek(), len(self.found.columns)
            column = self._variable()
            listed[column] = True
            if column == known and not tokens.spaced:
                tokens.notes.add(line, "{} is in no row, and may be misspelt", name)
            if heading.kind == "integer" and math.isnan(declared.upper[column]):
                doubt = "read {} without an upper bound; under `integers`, CPLEX gives it 1"
                tokens.notes.add(line, doubt, name)
            if heading.kind != "integer":
                lp_plain.listed(tokens, self.found, listed)

    def model(self) -> LinearModel:
        found, notes = self.found, self.tokens.notes
        if not found.columns:
            raise self.tokens.error("the model has no variables")
        names = list(found.columns)
        found.columns.clear()  # It takes as much memory as the matrix.
        self.declared.make_room(len(names))
        for column in self.declared.negative_uppers():
            doubt = "{} has a negative upper bound and the default lower bound of 0"
            notes.add(self.declared.lines[column], doubt, names[column])
        integer, lower, upper = self.declared.arrays(names, notes)
        return LinearModel(
            cost=found.matrix(slice(2), len(names)).toarray()[0],
            matrix=found.matrix(slice(1, None), len(names)),
            integer=integer,
            row_lower=np.array(found.row_lower),
            row_upper=np.array(found.row_upper),
            lower=lower,
            upper=upper,
            names=names,
            row_names=distinct(found.row_names),
            offset=self.constant,
            maximise=self.maximise,
            objective_name=self.objective_name,
        )
