"""The objective and the constraints of an LP file."""

from __future__ import annotations

import math

from instances.formats import lp_bulk, lp_plain, unsupported
from instances.formats.lines import is_number
from instances.formats.lp_content import Content, NameIndex
from instances.formats.lp_sections import heading_at
from instances.formats.lp_tokens import Tokens
from instances.formats.lp_words import END, INFINITE, RELATIONS, SIGNS, SYMBOLS
from instances.formats.variables import limit
from instances.limits import MAX_MAGNITUDE

_LABEL_TOKENS = 12
"""SCIP writes a row's name as it is, with any spaces."""

Limit = tuple[str, float]
"""Whether something is "<", ">" or "=" a value, and the value."""


def _starts_term(token: str) -> bool:
    return token in SIGNS or (token[:1] in SIGNS and is_number(token))


def _take_sign(tokens: Tokens) -> float:
    sign = 1.0
    while tokens.peek() in SIGNS:
        sign *= SIGNS[tokens.take()]
    return sign


def _take_value(tokens: Tokens) -> float:
    """A right-hand side or a bound."""
    sign = _take_sign(tokens)
    if not is_number(tokens.peek()) and tokens.peek().lower() not in INFINITE:
        if tokens.peek() in ("S1", "S2"):
            raise tokens.error(unsupported.refusal(unsupported.SOS))
        raise tokens.expected("a number")
    return limit(sign * float(tokens.take()))


def _take_relation(tokens: Tokens) -> str:
    if tokens.peek() not in RELATIONS:
        raise tokens.expected("+, -, <=, >= or =")
    return RELATIONS[tokens.take()]


def take_left_limit(tokens: Tokens) -> Limit:
    """The `1 <=` of `1 <= x`."""
    value = _take_value(tokens)
    return {"<": ">", ">": "<", "=": "="}[_take_relation(tokens)], value


def take_right_limit(tokens: Tokens) -> Limit:
    """The `<= 1` of `x <= 1`."""
    return _take_relation(tokens), _take_value(tokens)


def interval(tokens: Tokens, limits: list[Limit]) -> tuple[float | None, float | None]:
    """The lower and the upper end that one or two limits give."""
    ends = dict(limits)
    if len(limits) == 2 and ends.keys() != {"<", ">"}:
        raise tokens.error("two limits need <= on both sides, or >= on both", -1)
    return ends.get(">", ends.get("=")), ends.get("<", ends.get("="))


class Rows:
    """Reads the objective, and then the constraints, into `found`."""

    def __init__(self, tokens: Tokens, found: Content, numeric_names: set[str]) -> None:
        self._tokens, self._found, self._numeric_names = tokens, found, numeric_names
        self.constants: set[str] = set()
        """The numbers that stood without a variable, as they were written."""

    def objective(self) -> tuple[str, float]:
        """Read the objective, and give its name and its constant."""
        name = "" if self._at_heading() else self._label()
        constant = 0.0 if self._at_heading() else self._terms(unsupported.QUADRATIC_OBJECTIVE)
        self._found.starts.append(len(self._found.indices))
        return name, constant

    def constraints(self) -> None:
        tokens, index = self._tokens, NameIndex(self._found.columns)
        while tokens.peek() != END and not self._at_heading():
            if tokens.moved and tokens.starts_line():
                lp_bulk.constraints(tokens, self._found, index)
                tokens.moved = False  # One try for each window, so that failing costs little.
            else:
                self._constraint()

    @property
    def _in_objective(self) -> bool:
        return len(self._found.starts) == 1

    def _at_heading(self) -> bool:
        """Whether a heading stands where a row or a variable could."""
        heading = heading_at(self._tokens)
        if heading is None or len(heading.words) > 1:
            return heading is not None
        if self._tokens.peek(1) == ":":
            return False
        following = "".join(self._tokens.rest_of_line(2)[1:])
        if following[:1] in SIGNS or following in RELATIONS:
            return False
        if heading.kind == "constraints":
            return not self._found.row_names and not self._only_term()
        return not self._label_length() and not self._only_term()

    def _only_term(self) -> bool:
        """Whether a word that could be a heading is all of the objective, as in `obj: gen`."""
        tokens = self._tokens
        if not self._in_objective:
            return tokens.peek(1) in RELATIONS
        following = heading_at(tokens, 1)
        return following is not None and following.kind == "constraints"

    def _label_length(self) -> int:
        if self._tokens.peek(1) == ":":
            return 1
        if self._in_objective:
            return 0
        for length, token in enumerate(self._tokens.rest_of_line(_LABEL_TOKENS)):
            if token == ":":
                return length
            if token in RELATIONS:
                break
        return 0

    def _label(self) -> str:
        tokens, length = self._tokens, self._label_length()
        name = " ".join(tokens.items[tokens.place : tokens.place + length])
        tokens.advance(length + bool(length))
        if tokens.peek() == ":" or tokens.peek(1) == tokens.peek(2) == ":":  # As in S1::
            raise tokens.error(unsupported.refusal(unsupported.SOS))
        return name

    def _constraint(self) -> None:
        tokens = self._tokens
        name = self._label() or self._found.default_row_name()
        limits = [take_left_limit(tokens)] if self._is_range() else []
        constant = self._terms(unsupported.QUADRATIC_CONSTRAINTS)
        if constant:
            doubt = "moved a constant to the right of {}; solvers differ on those"
            tokens.notes.add(tokens.line(), doubt, name)
        lower, upper = interval(tokens, [*limits, take_right_limit(tokens)])
        if tokens.peek() in ("->", "<->"):
            raise tokens.error(unsupported.refusal(unsupported.INDICATORS, name))
        if not (tokens.starts_line() or tokens.peek(1) == ":" or heading_at(tokens)):
            raise tokens.expected("a new line after the right-hand side, which is one number")
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        self._found.end_row(name, lower - constant, upper - constant)

    def _is_range(self) -> bool:
        """Whether the row starts as `1 <= x + y <= 2` does, and not as `0 <= 2` or `inf <= 2`."""
        tokens = self._tokens
        signed = tokens.peek() in SIGNS
        first = tokens.peek(signed)
        if not is_number(first) and first.lower() not in INFINITE:
            return False
        if tokens.peek(signed + 1) not in RELATIONS:
            return False
        after = signed + 2 + (tokens.peek(signed + 2) in SIGNS)
        return not is_number(tokens.peek(after)) or not tokens.starts_line(after + 1)

    def _terms(self, quadratic: str) -> float:
        """Read a sum, which may be empty, and give its constant."""
        tokens, constant = self._tokens, 0.0
        more = tokens.peek() in SIGNS or tokens.peek() not in SYMBOLS
        while more:
            constant += self._term()
            lp_plain.terms(tokens, self._found)
            more = _starts_term(tokens.peek())
        if tokens.peek() in ("[", "^") or (tokens.peek() == "*" and not is_number(tokens.peek(-1))):
            raise tokens.error(unsupported.refusal(quadratic))
        return constant

    def _term(self) -> float:
        """Read a term of any kind. A constant gives its value, and anything else 0."""
        tokens = self._tokens
        value = _take_sign(tokens)
        token = tokens.peek()
        if token == "[":
            return 0.0
        if token in SYMBOLS:
            raise tokens.expected("a number or a variable")
        if is_number(token) and abs(float(token)) >= MAX_MAGNITUDE:
            raise tokens.expected(f"a coefficient below {MAX_MAGNITUDE:g}")
        tokens.take()
        if is_number(token):
            if self._is_variable(tokens.peek()):
                value, token = value * float(token), tokens.take()
            elif token not in self._numeric_names:
                self.constants.add(token)
                return value * float(token)
        self._found.indices.append(self._found.column(token))
        self._found.values.append(value)
        return 0.0

    def _is_variable(self, token: str) -> bool:
        """Whether the next token, which follows a number, is the variable that it multiplies."""
        tokens = self._tokens
        if token in SYMBOLS:
            return False
        if is_number(token):
            return tokens.spaced and token[0] not in SIGNS and not tokens.starts_line()
        if not self._in_objective or (heading := heading_at(tokens)) is None:
            return True
        # The objective may end in a constant, and then a heading follows.
        if len(heading.words) > 1:
            return False
        if tokens.starts_line():
            return self._only_term()
        ends_term = tokens.peek(1)[:1] in SIGNS or heading_at(tokens, 1) is not None
        return heading.kind != "constraints" or ends_term
