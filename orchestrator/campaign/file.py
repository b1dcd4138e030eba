"""The keys of a campaign file, and one-line complaints about them."""

from __future__ import annotations

import difflib
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
)

from instances import InputError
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
    format: str | None = None
    reverse_arcs: bool = False
    generate: Generated | None = None
    name: _Text | None = None


class Group(_Table):
    methods: _Some[str]
    solvers: _Some[str] | None = None


class Keys(_Table):
    instances: _Some[
        Annotated[Source, BeforeValidator(lambda v: {"path": v} if isinstance(v, str) else v)]
    ]
    methods: _Some[str] | None = None
    solvers: _Some[str] = ["scip"]
    groups: list[Group] = []
    seeds: _Some[int] = [0]
    time_limit: _Seconds = 3600.0
    memory_limit: Annotated[int, BeforeValidator(parse_size)] | None = None
    parameters: dict[str, dict[str, Any]] = {}
    plugins: _Some[_Text] = []
    scratch: _Text | None = None
    gurobi_node_files: bool = False


_TABLES: dict[str, type[_Table]] = {"instances": Source, "generate": Generated, "groups": Group}


@dataclass(frozen=True)
class CampaignFile:
    name: str
    """The path or preset, as the user gave it."""
    folder: Path
    """What paths in the file are relative to."""
    text: str
    keys: Keys

    @classmethod
    def read(cls, name: str) -> CampaignFile:
        path = _find(name)
        text = read_text(path, fallback="cp1252")
        try:
            keys = Keys.model_validate(tomllib.loads(text))
        except ValidationError as error:
            raise _complaint(name, text, error) from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{name}: not valid TOML: {error}") from None
        if not keys.methods and not keys.groups:
            raise InputError(f"{name}: the key 'methods' is missing")
        return cls(name, path.parent, text, keys)

    @contextmanager
    def blaming(self, *words: str) -> Iterator[None]:
        """Make any fault of the input begin with this file and the line that holds the words."""
        try:
            yield
        except (InputError, OSError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(f"{_place(self.name, self.text, *words)}: {cause}") from None


def _find(name: str) -> Path:
    path, known = Path(name), presets.paths()
    if name in known and not path.is_file():
        return known[name]
    if not path.exists():
        raise InputError(f"{name}: no such file or preset; presets are {', '.join(known)}")
    return path


def _place(name: str, text: str, *words: str) -> str:
    """The line of the last of these words, which are looked for one after the other."""
    text = re.sub(r"(?m)(^|\s)#.*", r"\1", text)
    found = None
    for word in words:
        pattern = re.compile(rf"(?<![\w-]){re.escape(word)}(?![\w-])")
        found = pattern.search(text, found.end() if found else 0) or found
    line = found and text.count("\n", 0, found.start()) + 1
    return f"{name}, line {line}" if line else name


def _complaint(name: str, text: str, error: ValidationError) -> InputError:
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
        return InputError(f"{_place(name, text, *parents)}: the key {key!r} is missing")
    elif fault["type"] in ("too_short", "string_too_short"):
        cause = f"{key} is empty"
    elif fault["type"] == "model_type":
        cause = f"{key} cannot hold {fault['input']!r:.60}"
    else:
        rule = re.sub(r"^(Value error,|Input|String) ", "", fault["msg"])
        cause = f"{key} {rule}, not {fault['input']!r:.60}"
    return InputError(f"{_place(name, text, *parents, key)}: {cause}")
