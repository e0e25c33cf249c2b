"""Describe the public interface of whichever geohfc is imported, as plain data.

To pin a release, run this file with that release installed and keep what it prints.
"""

import dataclasses
import inspect
import json

import pydantic
import typer.main

import geohfc

REQUIRED = "required"
_PROTOCOL = ("__len__", "__iter__", "__getitem__", "_repr_html_")


def parameters(function):
    return {
        name: {
            "by": given.kind.description,
            "default": REQUIRED if given.default is given.empty else repr(given.default),
        }
        for name, given in inspect.signature(function).parameters.items()
        if name not in ("self", "cls")
    }


def _fields(kind):
    if issubclass(kind, pydantic.BaseModel):
        return list(kind.model_fields)
    return (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )


def _members(kind):
    """Return the public attributes that geohfc itself gives a class."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("geohfc")]
    names = {name for base in ours for name in vars(base)} - set(dir(pydantic.BaseModel))
    names |= {name for name in _PROTOCOL if any(name in vars(base) for base in ours)}
    public = sorted(name for name in names if name[0] != "_" or name in _PROTOCOL)
    return {name: getattr(kind, name, None) for name in public}


def _class(kind):
    members = _members(kind)
    methods = {name: each for name, each in members.items() if inspect.isroutine(each)}
    return {
        "bases": [base.__name__ for base in kind.__mro__[1:] if issubclass(base, Exception)],
        "constructor": parameters(kind) if dataclasses.is_dataclass(kind) else {},
        "attributes": sorted({*_fields(kind), *members} - set(methods)),
        "methods": {name: parameters(method) for name, method in methods.items()},
    }


def library():
    public = {name: getattr(geohfc, name) for name in geohfc.__all__}
    return {
        "functions": {name: parameters(f) for name, f in public.items() if not inspect.isclass(f)},
        "classes": {name: _class(kind) for name, kind in public.items() if inspect.isclass(kind)},
    }


def catalogue_paths(table, prefix=""):
    """Yield each dotted attribute of a catalogue. The first part of a list stands for all."""
    for name in _fields(type(table)):
        value, path = getattr(table, name), prefix + name
        if isinstance(value, tuple) and value:
            value, path = value[0], f"{path}.0"
        if isinstance(value, pydantic.BaseModel):
            yield from catalogue_paths(value, f"{path}.")
        else:
            yield prefix + name


def _command(command):
    described = {"arguments": [], "flags": {}}
    for given in command.params:
        default = REQUIRED if given.required else str(given.default)
        facts = {"default": default, "repeats": given.multiple}
        if given.param_type_name == "argument":
            described["arguments"].append(facts)
        else:
            for flag in (*given.opts, *given.secondary_opts):
                described["flags"][flag] = facts | {"takes_value": not given.is_flag}
    return described


def commands():
    from geohfc.cli import app

    root = typer.main.get_command(app)
    return {name: _command(each) for name, each in {"": root, **root.commands}.items()}


def desk():
    from geohfc.desk.app import create_app
    from geohfc.desk.setup import prepare

    app = create_app(prepare(None, None, None, None, "http://127.0.0.1:9/{z}/{x}/{y}.png"))
    schema = app.openapi()
    return {
        f"{method.upper()} {path}": _route(route, schema["components"]["schemas"])
        for path, routes in schema["paths"].items()
        for method, route in routes.items()
    }


def _route(route, models):
    def default(schema, is_required):
        return REQUIRED if is_required else repr(schema.get("default"))

    given = {p["name"]: default(p["schema"], p["required"]) for p in route.get("parameters", ())}
    for content in route.get("requestBody", {}).get("content", {}).values():
        body = models.get(content["schema"].get("$ref", "").rpartition("/")[2], {})
        for name, schema in body.get("properties", {}).items():
            given[name] = default(schema, name in body.get("required", ()))
    return given


if __name__ == "__main__":
    paths = list(catalogue_paths(geohfc.load_catalog()))
    whole = library() | {"catalogue": paths, "commands": commands(), "desk": desk()}
    print(json.dumps(whole, indent=1))
