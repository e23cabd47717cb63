"""What a program can rely on in the epasurge that is imported, as lists of plain facts.

A later release keeps its promise if it loses no fact, and adds none that begins with "needs".
"""

from __future__ import annotations

import csv
import inspect
import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import typer.main
from pydantic import BaseModel

import epasurge
from epasurge.cli.main import app

Facts = dict[str, list[str]]


def breaks(released: Facts, today: Facts) -> list[str]:
    found = []
    for name, facts in released.items():
        if name not in today:
            found.append(f"{name} is gone")
            continue
        old, new = set(facts), set(today[name])
        found += [f"{name} lost: {f}" for f in sorted(old - new) if not f.startswith("needs ")]
        found += [f"{name} now {f}" for f in sorted(new - old) if f.startswith("needs ")]
    return found


def signature(function: Callable[..., Any]) -> list[str]:
    facts = []
    for place, (name, given) in enumerate(inspect.signature(function).parameters.items()):
        if given.kind in (given.VAR_POSITIONAL, given.VAR_KEYWORD):
            facts.append("takes *" if given.kind is given.VAR_POSITIONAL else "takes **")
            continue
        if given.kind is not given.KEYWORD_ONLY:
            facts.append(f"takes {name} at {place}")
        if given.kind is not given.POSITIONAL_ONLY:
            facts.append(f"takes {name}=")
        if given.default is given.empty:
            facts.append(f"needs {name}")
        elif not callable(given.default):
            facts.append(f"{name} defaults to {given.default!r}")
    return facts


def _members(kind: type) -> list[str]:
    inherited = (
        {*dir(BaseModel), *dir(Exception)} if issubclass(kind, BaseModel | Exception) else ()
    )
    return [name for name in dir(kind) if name[0] != "_" and name not in inherited]


def python_names() -> Facts:
    """A result's constructor is left out, as its arguments are not public."""
    facts: Facts = {}
    for name in epasurge.__all__:
        thing = getattr(epasurge, name)
        facts[name] = signature(thing) if inspect.isfunction(thing) else []
        if inspect.isclass(thing):
            facts[name] = [
                f"is a {base.__name__}"
                for base in thing.__mro__[1:-1]
                if base.__module__ == "builtins" or base.__name__ in epasurge.__all__
            ]
            for member in _members(thing):
                held = getattr(thing, member)
                is_method = inspect.isfunction(held)
                facts[f"{name}.{member}"] = signature(held) if is_method else ["is a value"]
    return facts


def command_line() -> Facts:
    group: Any = typer.main.get_command(app)
    facts: Facts = {}
    for name, command in {"": group, **group.commands}.items():
        own = facts[f"epasurge {name}".strip()] = []
        arguments = [given for given in command.params if given.param_type_name == "argument"]
        for given in command.params:
            is_argument = given in arguments
            for word in [f"argument {arguments.index(given) + 1}"] if is_argument else given.opts:
                is_switch = getattr(given, "is_flag", False)
                own.append(word if is_argument or is_switch else f"{word} VALUE")
                own += [f"{word} repeats"] * bool(given.multiple)
                own += [f"needs {word}"] * bool(given.required)
    return facts


def study_keys() -> Facts:
    """By each table's path, so that the classes behind them may be renamed."""
    schema = epasurge.Study.model_json_schema()
    facts: Facts = {}

    def walk(node: Mapping[str, Any], path: str) -> None:
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        for inner in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
            walk(inner, path)
        if isinstance(node.get("items"), dict):
            walk(node["items"], path)
        table, _, key = path.rpartition(".")
        for choice in node.get("enum", ()):
            facts[table].append(f"{key} may be {choice}")
        if keys := node.get("properties"):
            path += f"[{keys['type']['const']}]" if "const" in keys.get("type", ()) else ""
            facts[path] = [*keys, *(f"needs {name}" for name in node.get("required", ()))]
            for name, inner in keys.items():
                walk(inner, f"{path}.{name}")

    walk(schema, "study")
    return facts


def _key_paths(value: Any, path: str = "") -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from _key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}".lstrip(".")
            yield from _key_paths(item, f"{path}.{key}")


def result_files(folder: Path) -> Facts:
    """Each file, with its columns or its keys."""
    facts: Facts = {}
    for path in sorted(folder.rglob("[!.]*.*")):
        name = path.relative_to(folder).as_posix()
        if path.parent != folder:  # events and figures are named after computed results
            name = f"{path.parent.name}/*{path.suffix}"
        facts[name] = []
        if path.suffix == ".csv":
            facts[name] = next(csv.reader(path.read_text("utf-8").splitlines()))
        elif path.suffix in (".json", ".geojson"):
            facts[name] = sorted(set(_key_paths(json.loads(path.read_bytes()))))
    return facts


def _shape(value: Any) -> list[str]:
    if isinstance(value, pd.DataFrame):
        return [f"indexed by {value.index.name}", *map(str, value.columns)]
    if isinstance(value, pd.Series):
        return list(map(str, value.index))
    if isinstance(value, dict):
        return list(value)
    return [f"is a {type(value).__name__}"]


def result_object(result: Any) -> Facts:
    """What each attribute holds, also those that the class does not show."""
    names = [name for name in dir(result) if name[0] != "_"]
    facts = {n: _shape(held) for n in names if not callable(held := getattr(result, n))}
    return facts | {f"tables[{name}]": _shape(table) for name, table in result.tables.items()}
