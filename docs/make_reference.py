"""Writes reference.md from the docstrings of the public API: `python docs/make_reference.py`."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from orchestrator import api

PAGE = Path(__file__).with_name("reference.md")
TITLE = """# Reference

Everything that `import cutbench` offers. `python docs/make_reference.py` makes this page from the
docstrings. The commands describe themselves with `--help`."""
TOPICS = {
    "Make a problem": "read from_model from_scenarios from_arrays generate write "
    "Problem Block Network",
    "Solve it": "solve Result Progress Settings flows Method expand_methods GROUPS",
    "Judge a design": "evaluate DesignCost assess Assessment",
    "Compare methods": "run report Store Report",
    "Add a family of cuts": "register_family load_plugin check cut Separator Separation Subproblem "
    "Point Cut CutProgram Parameter",
    "Errors and warnings": "InputError InputWarning CampaignError StoreError",
}
"""Every public name has its place here."""
MORE = {
    "Result": "[Solving](solving.md) for the main fields, and [the folder](store.md) for the rest",
    "Network": "[File formats](formats.md). Its A, K, N and S count arcs, commodities, nodes and "
    "scenarios",
    "Separator": "[Adding a cut](extending.md)",
    "Subproblem": "[Adding a cut](extending.md)",
}
"""Where the manual says more about a class."""
CONSTANTS = {"GROUPS": "The identifiers in each group of methods, by the group's name."}


def page() -> str:
    topics = {topic: names.split() for topic, names in TOPICS.items()}
    if misplaced := set(api.__all__) ^ {name for names in topics.values() for name in names}:
        raise SystemExit(f"bring TOPICS up to date for {', '.join(sorted(misplaced))}")
    index = ["| To | Use |", "|---|---|"]
    for topic, names in topics.items():
        index.append(f"| {topic} | {', '.join(f'[`{n}`](#{_anchor(n)})' for n in names)} |")
    parts = [TITLE, "\n".join(index)]
    for topic, names in topics.items():
        parts.append(f"## {topic}")
        for name in names:
            parts += [f"### {_heading(name)}", *_entry(name, getattr(api, name))]
    return "\n\n".join(filter(None, parts)) + "\n"


def _heading(name: str) -> str:
    """A class says so, since links do not tell `Cut` from `cut`."""
    return f"class {name}" if inspect.isclass(getattr(api, name)) else name


def _anchor(name: str) -> str:
    return _heading(name).lower().replace(" ", "-")


def _entry(name: str, value: Any) -> Iterator[str]:
    if name in CONSTANTS:
        yield CONSTANTS[name]
    elif inspect.isclass(value):
        yield _prose(ast.get_docstring(_definition(value)) or "")
        yield _table("Member", _members(value))
        yield f"See {MORE[name]}." if name in MORE else ""
    else:
        call = textwrap.fill(name + _signature(value), 100, subsequent_indent=" " * (len(name) + 1))
        yield f"```text\n{call}\n```"
        text, _, arguments = (inspect.getdoc(value) or "").partition("\nArgs:\n")
        yield _prose(text)
        listed = re.findall(r"(?m)^    (\*{0,2}\w+): (.*(?:\n {5,}.*)*)", arguments)
        yield _table("Argument", dict(listed))


def _members(cls: type) -> dict[str, str]:
    """Its fields, each with the string that follows it, then its documented methods."""
    found = {}
    for base in reversed([b for b in cls.__mro__ if b.__module__ not in ("builtins", "typing")]):
        for node, after in pairwise([*_definition(base).body, None]):
            if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                note = after.value if isinstance(after, ast.Expr) else None
                found[node.target.id] = str(note.value) if isinstance(note, ast.Constant) else ""
            elif isinstance(node, ast.FunctionDef) and (text := ast.get_docstring(node)):
                member = inspect.getattr_static(cls, node.name)
                plain = isinstance(member, property | cached_property)
                found[node.name + ("" if plain else _signature(getattr(cls, node.name)))] = text
    public = {name: text for name, text in found.items() if not name.startswith("_")}
    bare = "`, `".join(name for name, text in public.items() if not text)
    return {name: text for name, text in public.items() if text} | ({bare: ""} if bare else {})


def _definition(cls: type) -> ast.ClassDef:
    module = ast.parse(Path(inspect.getfile(cls)).read_text(encoding="utf-8"))
    classes = (node for node in module.body if isinstance(node, ast.ClassDef))
    return next(node for node in classes if node.name == cls.__name__)


def _signature(function: Any) -> str:
    """Without annotations, whose spelling depends on Python's version."""
    parameters = inspect.signature(function).parameters.values()
    bare = [item.replace(annotation=item.empty) for item in parameters if item.name != "self"]
    return re.sub(r"<function .*? at \w+>", "...", str(inspect.Signature(bare)))


def _prose(text: str) -> str:
    """A paragraph with aligned lines is a formula, and stays as it is."""
    paragraphs = text.strip().split("\n\n")
    return "\n\n".join(f"```text\n{p}\n```" if "   " in p else _escaped(p) for p in paragraphs)


def _table(kind: str, rows: dict[str, str]) -> str:
    cells = (_escaped(" ".join(text.split())).replace("|", r"\|") for text in rows.values())
    lines = [f"| `{name}` | {cell} |" for name, cell in zip(rows, cells, strict=True)]
    return "\n".join([f"| {kind} | Meaning |", "|---|---|", *lines]) if rows else ""


def _escaped(text: str) -> str:
    return re.sub(r"(`.*?`)|([*<])", lambda match: match[1] or f"\\{match[2]}", text)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
