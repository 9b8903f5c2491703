"""Programs written against a release keep working: `released.txt` lists what they may use, and may only grow.

At a release, add the new lines that `python tests/omq/test_released.py` prints.
"""

import dataclasses
import inspect
import tomllib
from ast import literal_eval
from pathlib import Path

import typer.main

import omq
from omq.cli.app import build_app
from omq.plugins.processor import QueryProcessor


def command_lines(name, command):
    yield f"{name} needs {[p.name for p in command.params if p.required]}"
    for parameter in command.params:
        for spelling in (*parameter.opts, *parameter.secondary_opts):
            kind = "switch" if getattr(parameter, "is_flag", False) else "repeatable" if parameter.multiple else "value"
            yield f"{name} {spelling}: {kind}"
            shown = getattr(parameter, "show_default", None)  # for a default that another option may change
            if (default := shown if isinstance(shown, str) else parameter.default) is not None:
                yield f"{name} {spelling} defaults to {default!r}"
            yield from (f"{name} {spelling} {choice}" for choice in getattr(parameter.type, "choices", ()))
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from command_lines(f"{name} {inner}", subcommand)


def signature_lines(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    yield f"{name} needs {[p.name for p in named if p.default is p.empty]}"
    for position, p in enumerate(named):
        yield f"{name} takes {p.name}" + (f" in place {position}" if p.kind is p.POSITIONAL_OR_KEYWORD else "")
        if p.default not in (p.empty, None):
            yield f"{name} {p.name} defaults to {p.default!r}"


def class_lines(name, kind):
    for base in kind.__mro__[1:-1]:
        yield f"{name} is a {base.__name__}"
    for member, value in vars(kind).items():
        if member in ("__enter__", "__exit__", "__bool__", "__len__", "__iter__") or not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(value) and not member.startswith("_"):
                yield from signature_lines(f"{name}.{member}", value)
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))


def listing():
    yield from command_lines("omq", typer.main.get_command(build_app([])))
    for name in omq.__all__:
        yield f"omq.{name}"
        yield from class_lines(f"omq.{name}", getattr(omq, name))
        if hasattr(getattr(omq, name), "exit_status"):
            yield f"omq.{name} exits with {getattr(omq, name).exit_status}"
    for kind in (omq.KnowledgeBase, omq.ReasoningStore):
        yield from signature_lines(f"omq.{kind.__name__}", kind)
    yield from signature_lines("the processor's query", QueryProcessor.query)
    with omq.KnowledgeBase() as kb:
        yield from class_lines("a result", type(kb.query("ASK {}")))
        yield from class_lines("a report", type(kb.check()))
        yield from class_lines("an explanation", type(kb.explain("ASK {}")))
    project = tomllib.loads((Path(omq.__file__).parents[1] / "pyproject.toml").read_text())["project"]
    yield from (f"plugin {group} {name}" for group, names in project["entry-points"].items() for name in names)
    yield from (f"extra {name}" for name in project["optional-dependencies"])


def test_all_that_was_released_is_still_there():
    released = Path(__file__).with_name("released.txt").read_text().splitlines()
    current = set(listing())
    needs = dict(line.split(" needs ") for line in current if " needs " in line)
    for line in set(released) - current:
        name, _, needed = line.partition(" needs ")
        assert needed and name in needs and set(literal_eval(needs[name])) <= set(literal_eval(needed)), line


if __name__ == "__main__":
    print(*sorted(set(listing())), sep="\n")
