"""Describes what the installed fiberflow offers to programs, as plain data."""

import dataclasses
import inspect
from importlib import import_module

import typer.main
from pydantic import BaseModel

PACKAGES = "blocks", "design", "flowgraph", "gui"


def signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def _parameter(parameter):
    field = parameter.field
    return {
        "default": None
        if field.is_required()
        else repr(field.get_default(call_default_factory=True)),
        "unit": parameter.unit,
        "choices": list(parameter.choices),
        "bounds": parameter.bounds,
    }


def _members(kind):
    """What fiberflow's own classes put there: a method's signature, or else `None`."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("fiberflow")]
    names = {name for base in own for name in vars(base) if not name.startswith(("_", "model_"))}
    names |= {name for name in getattr(kind, "__class_vars__", ()) if not name.startswith("_")}
    names |= {"__call__"} & {name for base in own for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {f.name for f in dataclasses.fields(kind) if not f.name.startswith("_")}
    # The engine calls these, with arguments that the ports describe.
    hooks = {"prepare", "work", "start", "finish"} if issubclass(kind, BaseModel) else set()
    found = {name: getattr(kind, name, None) for name in sorted(names - hooks)}
    return {
        name: signature(member) if inspect.isroutine(member) and callable(member) else None
        for name, member in found.items()
    }


def _export(value):
    from fiberflow.flowgraph import Input, Output

    if inspect.isfunction(value):
        return {"signature": signature(value)}
    if not inspect.isclass(value):
        return {}
    described = {"members": _members(value)}
    if issubclass(value, BaseModel):
        described["parameters"] = {name: _parameter(p) for name, p in value.parameters().items()}
        declared = {name: v for base in value.__mro__[::-1] for name, v in vars(base).items()}
        for side, direction in (("inputs", Input), ("outputs", Output)):
            described[side] = [
                [name, [kind.__name__ for kind in port.kinds], port.optional]
                for name, port in declared.items()
                if isinstance(port, direction)
            ]
    elif inspect.isfunction(value.__init__) and value.__name__ not in ("Run", "SweepResults"):
        described["signature"] = signature(value.__init__)  # only the engine makes those two
    return described


def exports():
    modules = {package: import_module(f"fiberflow.{package}") for package in PACKAGES}
    return {
        f"{package}.{name}": _export(getattr(module, name))
        for package, module in modules.items()
        for name in module.__all__
    }


def commands(command=None, path="fiberflow"):
    """For each command, its arguments in order and its flags, each with its default."""
    command = command or typer.main.get_command(import_module("fiberflow.cli.main").app)
    described = {"arguments": [], "flags": {}}
    for parameter in command.params:
        default = "required" if parameter.required else repr(parameter.default)
        if parameter.param_type_name == "argument":
            described["arguments"].append(default)
        else:
            described["flags"] |= dict.fromkeys(parameter.opts + parameter.secondary_opts, default)
    found = {path: described}
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found
