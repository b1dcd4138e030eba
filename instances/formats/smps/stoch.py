"""The stochastic file, with its INDEP, BLOCKS and SCENARIOS sections."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from instances.errors import InputError, InputWarning, printable
from instances.formats.lines import Line
from instances.formats.smps.entries import Vocabulary, probability, value
from instances.formats.smps.records import Records
from instances.limits import MAX_CELLS, MAX_COUNT
from instances.problem import SCENARIO_MARK, Vector
from instances.stochastic.law import DISTRIBUTIONS, Continuous, Discrete, Entry, Factor

_READ = ("INDEP", "BLOCKS", "SCENARIOS")
_REFUSED = ("SIMPLE", "ROBUST", "PLINQUAD", "CHANCE", "ICC", "NODES", "DISTRIB")
_MODES = ("REPLACE", "ADD", "MULTIPLY")
# By how much a sum of probabilities may miss 1.
_NEGLIGIBLE, _ROUNDED, _MISTAKEN = 1.001e-6, 1.001e-3, 0.25


@dataclass
class _Outcome:
    probability: float
    parent: int
    """The outcome whose values it has where it gives none; -1 for the core."""
    stage: int
    """The first at which it differs from its parent."""
    values: dict[Entry, float] = field(default_factory=dict)


@dataclass
class _Listing:
    """A discrete factor, as far as it has been read."""

    title: str
    line: Line
    outcomes: list[_Outcome] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)

    def add(self, line: Line, outcome: _Outcome) -> _Outcome:
        if len(self.outcomes) == MAX_COUNT:
            raise line.error(f"{self.title} has more than {MAX_COUNT:,} outcomes")
        self.outcomes.append(outcome)
        return outcome


def parse(records: Records, names: Vocabulary, inherit: bool) -> list[Factor]:
    reader, sections = _Reader(names, inherit), set()
    for header, line in records.read(("STOCH", "NAME", *_READ, *_REFUSED)):
        if header:
            reader.open_section(header, line)
            sections.add(header)
        else:
            reader.read(line)
    if sections.isdisjoint(_READ):
        raise InputError(f"{records.path}: there is no INDEP, BLOCKS or SCENARIOS section")
    factors = list(reader.factors())
    counts = Counter(entry for factor in factors for entry in factor.entries)
    if twice := [entry for entry, count in counts.items() if count > 1]:
        raise InputError(f"{records.path}: {names.core.name_of(twice[0])} has two distributions")
    return factors


class _Reader:
    def __init__(self, names: Vocabulary, inherit: bool) -> None:
        self._names, self._core, self._inherit = names, names.core, inherit
        self._core_value = cache(names.core.value_of)
        self._section = self._distribution = self._mode = ""
        self._listings: dict[object, _Listing] = {}
        self._continuous: list[Continuous] = []
        self._outcome: _Outcome | None = None

    def open_section(self, section: str, line: Line) -> None:
        if section in _REFUSED:
            raise line.error(f"{section} sections are not supported, only {', '.join(_READ)}")
        self._section, self._outcome = section, None
        if section not in _READ:
            return
        words = [word.upper() for word in line.fields[1:]]
        self._mode = words.pop() if words and words[-1] in _MODES else "REPLACE"
        self._distribution = " ".join(words) or "DISCRETE"
        known = ["DISCRETE", *(DISTRIBUTIONS if section == "INDEP" else ())]
        if self._distribution not in known:
            raise line.error(f"{section} takes {', '.join(known)}, not {self._distribution[:30]}")

    def read(self, line: Line) -> None:
        marker = {"BLOCKS": "BL", "SCENARIOS": "SC"}.get(self._section)
        if self._section == "INDEP":
            self._independent(line)
        elif marker is None:
            raise line.error(f"expected {', '.join(_READ)}, found {line.fields[0][:30]!r}")
        elif self._names.opens_outcome(line, marker):
            self._outcome = self._block(line) if marker == "BL" else self._scenario(line)
        elif self._outcome is None:
            raise line.error(f"a value comes before the first {marker} line")
        else:
            for entry, given in self._names.values(line):
                number = self._changed(entry, given)
                if self._outcome.values.setdefault(entry, number) != number:
                    raise line.error(f"a second value for {self._core.name_of(entry)}")

    def _changed(self, entry: Entry, given: float) -> float:
        base, scale = self._effect(entry)
        return base + scale * given

    def _effect(self, entry: Entry) -> tuple[float, float]:
        """A number v in the file makes the entry base + scale · v."""
        if self._mode == "REPLACE":
            return 0.0, 1.0
        core = self._core_value(entry)
        return (core, 1.0) if self._mode == "ADD" else (0.0, core)

    def _independent(self, line: Line) -> None:
        entries, used = self._names.target(line)
        if len(line.fields) - used not in (2, 3):
            raise line.error("expected a variable, a row, a value, a period and a probability")
        if not entries:
            return
        dated = len(line.fields) - used == 3
        stage = max(1, self._names.stage(line, -2) if dated else self._core.stage_of(entries[0]))
        first = value(line, used)
        if self._distribution != "DISCRETE":
            parameters = _parameters(line, self._distribution, first, value(line, -1))
            base, scale = np.array([self._effect(entry) for entry in entries]).T
            law = self._distribution, parameters, base, scale
            self._continuous.append(Continuous(entries, *law, stage, self._core.stages))
            return
        listing = self._listing(entries, self._core.name_of(entries[0]), line, stage)
        values = {entry: self._changed(entry, first) for entry in entries}
        listing.add(line, _Outcome(probability(line, -1), -1, stage, values))

    def _block(self, line: Line) -> _Outcome:
        """Later outcomes of a block list only how they differ from its first."""
        undated = len(line.fields) == 3 and self._core.stages == 2
        if not undated:
            line.expect(4, "a block (BL, name, period, probability)")
        name, stage = line.fields[1], 1 if undated else max(1, self._names.stage(line, 2))
        listing = self._listing(name, f"the block {name[:30]!r}", line, stage)
        parent = 0 if listing.outcomes else -1
        return listing.add(line, _Outcome(probability(line, -1), parent, stage))

    def _listing(self, key: object, title: str, line: Line, stage: int) -> _Listing:
        listing = self._listings.setdefault(key, _Listing(title, line))
        if listing.outcomes and listing.outcomes[0].stage != stage:
            raise line.error(f"{title} has another period on line {listing.line.position}")
        return listing

    def _scenario(self, line: Line) -> _Outcome:
        undated = len(line.fields) == 4 and self._core.stages == 2
        if not undated and len(line.fields) != 6:  # SCIP adds a bound on the scenario's cost.
            line.expect(5, "a scenario (SC, name, parent, probability, period)")
        name, parent = (text.strip("'\"") for text in line.fields[1:3])
        listing = self._listings.setdefault(None, _Listing("the list of scenarios", line))
        if name in listing.labels:
            raise line.error(f"the scenario {name[:30]!r} is defined twice")
        if parent not in listing.labels and parent.upper() != "ROOT":
            raise line.error(f"the parent {parent[:30]!r} is neither ROOT nor an earlier scenario")
        stage = 1 if undated else max(1, self._names.stage(line, 4))
        outcome = _Outcome(probability(line, 3), listing.labels.get(parent, -1), stage)
        listing.labels[name] = len(listing.outcomes)
        return listing.add(line, outcome)

    def factors(self) -> Iterator[Factor]:
        cells = 0
        listings = list(self._listings.values())
        for listing, chances in zip(listings, _probabilities(listings), strict=True):
            entries = tuple(dict.fromkeys(e for o in listing.outcomes for e in o.values))
            cells += (len(entries) + self._core.stages) * len(listing.outcomes)
            if cells > MAX_CELLS:
                raise listing.line.error(f"the outcomes take more than {MAX_CELLS:,} numbers")
            yield self._discrete(listing, entries, chances)
        yield from self._continuous

    def _discrete(self, listing: _Listing, entries: tuple[Entry, ...], chances: Vector) -> Discrete:
        places = {entry: place for place, entry in enumerate(entries)}
        # One more row holds the core, which the parent -1 finds.
        values = np.empty((len(listing.outcomes) + 1, len(entries)))
        values[-1] = [self._core_value(entry) for entry in entries]
        nodes = np.zeros((len(values), self._core.stages), dtype=int)
        stages = np.array([self._core.stage_of(entry) for entry in entries], dtype=int)
        for number, outcome in enumerate(listing.outcomes):
            values[number], nodes[number] = values[outcome.parent], nodes[outcome.parent]
            if listing.labels and not self._inherit:
                values[number] = np.where(stages < outcome.stage, values[number], values[-1])
            values[number, [places[e] for e in outcome.values]] = list(outcome.values.values())
            nodes[number, outcome.stage :] = number + 1
        labels = () if SCENARIO_MARK in "".join(listing.labels) else tuple(listing.labels)
        return Discrete(entries, values[:-1], chances, nodes[:-1], labels)


def _probabilities(listings: list[_Listing]) -> list[Vector]:
    """Scaled to add up to 1. But published optima take rounded ones, such as 0.1667, as written."""
    found, notes = [], []
    for listing in listings:
        chances = np.array([outcome.probability for outcome in listing.outcomes])
        total = math.fsum(chances)
        miss = abs(total - 1)
        summary = f"the probabilities for {listing.title} add up to {total:.10g}"
        if miss > _MISTAKEN:
            raise listing.line.error(f"{summary}, not 1")
        as_written = _NEGLIGIBLE < miss <= _ROUNDED
        found.append(chances if as_written else chances / total)
        if miss > _NEGLIGIBLE:
            treatment = "used as written" if as_written else "scaled to 1"
            notes.append((miss, f"{listing.line.where}: {summary}, and are {treatment}"))
    if notes:
        warnings.warn(printable(max(notes)[1]), InputWarning, stacklevel=2)
    return found


def _parameters(line: Line, distribution: str, first: float, second: float) -> tuple[float, float]:
    valid = {
        "UNIFORM": first <= second,
        "GAMMA": min(first, second) > 0,
        "BETA": min(first, second) > 0,
    }.get(distribution, second >= 0)
    if not (valid and math.isfinite(second - first)):
        raise line.error(f"{first:g} and {second:g} are no parameters of {distribution}")
    return first, second
