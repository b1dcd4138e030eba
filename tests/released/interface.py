"""Describes the public interface of whichever cutbench is on the path.

interface.json is what this script printed at the first release, commit 1ef5950, and study/out is
the folder that its `cutbench run study.toml --out out` wrote, less the logs. A folder named for a
later release's commit holds the same, and files from its `solve --solution`. Never edit them.
"""

import inspect
import json

import typer

import benders
import instances
import storage
from orchestrator import api
from orchestrator.campaign import file
from orchestrator.cli import app
from storage import schema


def signatures():
    """By dotted name: a function's or class's signature, or None for any other attribute."""
    found = {}
    packages = {"benders": benders, "instances": instances, "storage": storage, "cutbench": api}
    for title, package in packages.items():
        for name in package.__all__:
            value, path = getattr(package, name), f"{title}.{name}"
            found[path] = _signature(value)
            if inspect.isclass(value):
                for member in _members(value):
                    found[f"{path}.{member}"] = _signature(getattr(value, member, None))
    return found


def _members(cls):
    bases = [base for base in cls.__mro__ if base.__module__ != "builtins"]
    names = {name for base in bases for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def _signature(value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
        return None
    parameters = inspect.signature(value).parameters.values()
    return [_parameter(item) for item in parameters]


def _parameter(item):
    """Such as "name", "name=3", or "*name=3" if it cannot be given by position."""
    stars = {item.KEYWORD_ONLY: "*", item.VAR_POSITIONAL: "...", item.VAR_KEYWORD: "..."}
    value = "a function" if callable(item.default) else repr(item.default)
    default = "" if item.default is item.empty else f"={value}"
    return f"{stars.get(item.kind, '')}{item.name}{default}"


def vocabulary():
    """Lists of words that may only grow."""
    commands = typer.main.get_command(app).commands
    tables = (file.Keys, file.Group, file.Source, file.Generated)
    return {
        **{
            f"cutbench {name}": [o for p in command.params for o in p.opts if o.startswith("-")]
            for name, command in commands.items()
        },
        **{f"keys of {table.__name__}": list(table.model_fields) for table in tables},
        **{
            f"columns of {name}": [f"{item.name}: {item.type}" for item in getattr(schema, name)]
            for name in ("RUNS", "PLAN", "PROGRESS")
        },
        **{f"group {name}": list(methods) for name, methods in benders.GROUPS.items()},
        "result": list(benders.Result("optimal").to_dict()),
    }


if __name__ == "__main__":
    lines = [
        ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for part in (signatures(), vocabulary())
    ]
    print(f'{{"signatures": {{\n{lines[0]}\n}},\n"vocabulary": {{\n{lines[1]}\n}}}}')
