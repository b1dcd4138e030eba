"""The keys of a campaign file, and one-line complaints about them."""

from __future__ import annotations

import difflib
import json
import os
import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    PlainSerializer,
    ValidationError,
    field_serializer,
)

from instances import InputError, Problem
from instances.text import read_text
from orchestrator.campaign import presets
from orchestrator.core.durations import parse_duration
from orchestrator.core.sizes import parse_size

T = TypeVar("T")
_Some = Annotated[
    list[T],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    Field(min_length=1),
]
_Text = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]
_Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(parse_duration)]
_Gap = Annotated[float, Field(ge=0, le=1)]
_Threads = Annotated[int, Field(ge=1, le=1024)]
Parameters = dict[str, dict[str, Any]]
"""Native parameters, by solver. In a campaign file, a list of values is a sweep."""


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class Generated(_Table):
    """Arguments of `instances.generate`, which holds their defaults."""

    nodes: int
    arcs: int
    commodities: int
    tightness: float | None = None
    fixed_cost_ratio: float | None = None
    topology: str | None = None
    scenarios: int | None = None
    correlation: float | None = None
    seed: int | None = None


class Source(_Table):
    """An entry of `instances`. A plain string stands for its `path`."""

    path: _Text | None = None
    scenarios: _Text | None = None
    stages: _Text | None = None
    sample: int | None = None
    seed: int = 0
    first_scenarios: int | None = None
    format: str | None = None
    reverse_arcs: bool = False
    decomposition: _Text | None = None
    master: _Some[_Text] | None = None
    generate: Generated | None = None
    build: _Text | None = None
    arguments: dict[str, Any] | None = None
    problem: Annotated[InstanceOf[Problem], PlainSerializer(lambda item: item.name)] | None = None
    name: _Text | None = None

    @field_serializer("arguments")
    def _record_arguments(self, arguments: object) -> object:
        """From Python they may be anything, and the manifest holds only JSON."""
        return json.loads(json.dumps(arguments, default=str, skipkeys=True))


class Group(_Table):
    methods: _Some[str]
    solvers: _Some[str] | None = None
    parameters: Parameters = {}
    threads: _Some[_Threads] | None = None
    gap: _Some[_Gap] | None = None
    name: _Text | None = None


def _as_table(entry: object) -> object:
    if isinstance(entry, str):
        return {"path": entry}
    return {"problem": entry} if isinstance(entry, Problem) else entry


class Keys(_Table):
    instances: _Some[Annotated[Source, BeforeValidator(_as_table)]]
    methods: _Some[str] | None = None
    solvers: _Some[str] = ["scip"]
    groups: list[Group] = []
    seeds: _Some[int] = [0]
    time_limit: _Seconds = 3600.0
    memory_limit: Annotated[int, BeforeValidator(parse_size)] | None = None
    threads: _Some[_Threads] = [1]
    gap: _Some[_Gap] | None = None
    parameters: Parameters = {}
    plugins: _Some[_Text] = []
    references: _Some[_Text] = []
    scratch: _Text | None = None
    gurobi_node_files: bool = False
    title: str | None = None
    names: dict[str, _Text] = {}


_UNNAMED = "campaign"
_TABLES: dict[str, type[_Table]] = {"instances": Source, "generate": Generated, "groups": Group}


@dataclass(frozen=True)
class CampaignFile:
    name: str
    """The path or preset, as the user gave it."""
    text: str
    keys: Keys
    path: Path
    arguments: frozenset[str] = frozenset()
    """The keys that were given in Python, in place of the file's."""

    @classmethod
    def read(cls, name: str | None, arguments: Mapping[str, Any] | None = None) -> CampaignFile:
        """A file or preset whose keys yield to `arguments`; with no name, those alone."""
        path = _find(name) if name is not None else Path()
        text = read_text(path, fallback="cp1252") if name is not None else ""
        name, arguments = name or _UNNAMED, arguments or {}
        try:
            keys = Keys.model_validate({**tomllib.loads(text), **arguments})
        except ValidationError as error:
            words, cause = _complaint(error)
            raise InputError(f"{_place(name, text, arguments, words)}: {cause}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}: not valid TOML: {error}{_culprit(text, error)}") from None
        if not keys.methods and not keys.groups:
            raise InputError(f"{name}: the key 'methods' is missing")
        return cls(name, text, keys, path, frozenset(arguments))

    def folder(self, key: str) -> Path:
        """What the paths under a key are relative to."""
        return Path() if key in self.arguments else self.path.parent

    def folders(self, out: Path) -> dict[str, list[str]]:
        """Where the instances and plugins lie: as seen from `out`, and absolutely.

        The first still holds if they are moved along with `out`, the second if it moves alone.
        """
        places = {key: self.folder(key).resolve() for key in ("instances", "plugins")}
        return {k: [os.path.relpath(v, out.resolve()), os.fspath(v)] for k, v in places.items()}

    @contextmanager
    def blaming(self, *words: str) -> Iterator[None]:
        """Make any fault of the input begin with this file and the line that holds the words."""
        try:
            yield
        except (InputError, OSError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            place = _place(self.name, self.text, self.arguments, words)
            raise InputError(f"{place}: {cause}") from None


def _find(name: str) -> Path:
    path, known = Path(name), presets.paths()
    if name in known and not path.is_file():
        return known[name]
    if not path.exists():
        raise InputError(f"{name}: no such file or preset; presets are {', '.join(known)}")
    return path


def _culprit(text: str, error: Exception) -> str:
    """The character at fault, which may be invisible or a word processor's quotation mark."""
    place = re.search(r"line (\d+), column (\d+)", str(error))
    character = place and text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
    if not character:
        return ""
    if character.isascii():
        return f", at {character!r}"
    return f", at a {unicodedata.name(character, ascii(character)).lower()}"


def _place(name: str, text: str, arguments: Collection[str], words: Sequence[str]) -> str:
    """The line of the last of these words, which are looked for one after the other."""
    if words and words[0] in arguments:
        return _UNNAMED
    text = re.sub(r"(?m)(^|\s)#.*", r"\1", text)
    found = None
    for word in words:
        pattern = re.compile(rf"(?<![\w-]){re.escape(word)}(?![\w-])")
        found = pattern.search(text, found.end() if found else 0) or found
    line = found and text.count("\n", 0, found.start()) + 1
    return f"{name}, line {line}" if line else name


def _complaint(error: ValidationError) -> tuple[list[str], str]:
    """The keys that lead to a fault, and its cause."""
    # A misspelt key also leaves the right one missing, and is the better thing to report.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    *parents, key = (part for part in fault["loc"] if isinstance(part, str))
    if fault["type"] == "extra_forbidden":
        valid = list((_TABLES[parents[-1]] if parents else Keys).model_fields)
        near = difflib.get_close_matches(key[:100].lower(), valid, n=1)
        advice = f"did you mean {near[0]!r}?" if near else f"keys are {', '.join(valid)}"
        if parents and key in Keys.model_fields:
            advice = "it belongs above the first table"
        cause = f"unknown key {key!r}; {advice}"
    elif fault["type"] == "missing":
        return parents, f"the key {key!r} is missing"
    elif fault["type"] in ("too_short", "string_too_short"):
        cause = f"{key} is empty"
    elif parents == ["names"] and isinstance(fault["input"], dict):
        cause = "put quotes around a method that has dots"
    elif fault["type"] == "model_type":
        cause = f"{key} cannot hold {fault['input']!r:.60}"
    else:
        rule = re.sub(r"^(Value error,|Input|String) ", "", fault["msg"])
        cause = f"{key} {rule}, not {fault['input']!r:.60}"
    return [*parents, key], cause
