"""The public interface as plain data, to compare with what has been released."""

import dataclasses
import inspect

import typer

import shopsched
from shopsched.cli.app import app
from shopsched.instances.files.reading import formats
from shopsched.instances.problems import PROBLEMS, instance_type, module_of
from shopsched.models.formulation import formulations_of
from shopsched.solving.methods import methods_of


def parameters(owner, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = f" at {position}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"{owner}({each.name}{place}{default})"


def python_names():
    for name in shopsched.__all__:
        thing = getattr(shopsched, name)
        yield name
        if inspect.isfunction(thing) or name.endswith(
            ("Shop", "Job", "Machine", "Stage", "Operation")
        ):
            yield from parameters(name, thing)
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            inherited = {*dir(tuple), *dir(ValueError)}
            for member in {*dir(thing), *(field.name for field in fields)} - inherited:
                if not member.startswith("_") and not member.endswith("_scale"):
                    yield f"{name}.{member}"
                    if inspect.isfunction(method := getattr(thing, member, None)):
                        yield from parameters(f"{name}.{member}", method)


def command_line():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"shopsched {name} {flag}" for each in command.params for flag in each.opts)
    yield from (f"format {name}" for name in formats())
    yield from (f"instance {name}" for name in shopsched.catalogue())
    for problem in PROBLEMS:
        generator = module_of(problem, "instances", "generator").generate
        yield from parameters(f"{problem} generate", generator)
        yield from (f"{problem} term {term}" for term in instance_type(problem).terms)
        yield from (f"{problem} formulation {row.name}" for row in formulations_of(problem))
        for method in methods_of(problem):
            yield f"{problem} method {method.name}"
            yield from (
                f"{problem} method {method.name} {k} = {v}" for k, v in method.defaults.items()
            )


def interface():
    return sorted({*python_names(), *command_line()})
