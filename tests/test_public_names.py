"""Scripts rely on these names. A line may be added to public_names.txt, but never removed."""

import dataclasses
import inspect
from functools import cached_property
from pathlib import Path

import typer

import subtours
from subtours.cli.app import app
from subtours.config.faults import keys_of
from subtours.config.schema import Config

ROOT = Path(__file__).parents[1]


def python_names():
    for name in subtours.__all__:
        yield name
        value = getattr(subtours, name)
        if dataclasses.is_dataclass(value):
            members = [field.name for field in dataclasses.fields(value)]
            members += [key for key, each in vars(value).items() if type(each) is cached_property]
            yield from (f"{name}.{member}" for member in members if not member.startswith("_"))
            for key, method in vars(value).items():
                if inspect.isfunction(method) and not key.startswith("_"):
                    _, *arguments = inspect.signature(method).parameters
                    yield f"{name}.{key}"
                    yield from (f"{name}.{key}({argument})" for argument in arguments)
        elif value is subtours.Matrices:
            yield f"{name}.locations"
            yield from (f"{name}({argument})" for argument in inspect.signature(value).parameters)
        elif inspect.isfunction(value):
            yield from (f"{name}({argument})" for argument in inspect.signature(value).parameters)
        else:
            yield from (f"{name}.{member}" for member in vars(value) if not member.startswith("_"))


def command_names():
    group = typer.main.get_command(app)
    yield from (flag for parameter in group.params for flag in parameter.opts)
    for name, command in group.commands.items():
        yield name
        names = (flag for parameter in command.params for flag in parameter.opts)
        yield from (f"{name} {flag}" for flag in names if flag.startswith("-"))


def public_names():
    return sorted(
        [
            *(f"python {name}" for name in python_names()),
            *(f"command {name}" for name in command_names()),
            *(f"config {key}" for key, _ in keys_of(Config)),
        ]
    )


def test_the_public_names_are_those_that_were_promised():
    promised = (ROOT / "tests" / "public_names.txt").read_text(encoding="utf-8").splitlines()
    assert public_names() == promised
