"""Reads what a program can rely on, and tells what a later release has lost of it.

`promised.py` records the part of it that a release's manual shows.

Each line is `PLACE: MEMBERS`. A member that ends in `=` is optional, and one that ends in `()` has a line of
its own. `name:Type` leads to the line of that type, which may be renamed. Arguments before `*` can be given
by position, and those before `/` only so. A flag with `<>` takes a value.
"""

import dataclasses
import dis
import enum
import inspect
import re
import typing
from types import SimpleNamespace

import typer

import corpuskit
from corpuskit import annotation
from corpuskit.cli.app import build_app
from corpuskit.segment import registry
from corpuskit.web.app import create_app
from corpuskit.workflows.recipes.recipe import recipe_settings
from corpuskit.workflows.recipes.stage import stage_kinds
from corpuskit.workflows.report import Report

PROTOCOLS = ("__call__", "__iter__", "__len__", "__getitem__", "__contains__", "__enter__")


def read_interface():
    places = {}
    _module(corpuskit, [*corpuskit.__all__, "__version__"], places)
    _module(annotation, annotation.__all__, places)
    defined = re.findall(r"^(?:def |class )?([A-Za-z]\w+)(?:\(| = |:)", inspect.getsource(registry), re.M)
    _module(registry, sorted({*defined, *getattr(registry, "__all__", ())}), places)
    _command("$ corpuskit", typer.main.get_command(build_app()), places)
    _routes(places)
    _recipes(places)
    _segmenters(places)
    return places


def to_text(places):
    return "".join(f"{place}: {' '.join(members)}".rstrip() + "\n" for place, members in places.items())


def from_text(text):
    lines = (f"{line} ".split(": ", 1) for line in text.splitlines())
    return {place: members.split() for place, members in lines}


def losses(old, new):
    """Each way in which a program written against `old` could fail on `new`."""
    pairs = [(place, place) for place in old if not place.startswith("type ")]
    found = []
    for before, after in pairs:  # grows as the types are reached
        if after not in new:
            found.append(f"{before} is gone")
            continue
        found += [f"{before}: {loss}" for loss in _lost_members(before, old[before], new[after])]
        now = {member_name(member): member for member in new[after]}
        for member in old[before]:
            if (name := member_name(member)) not in now:
                continue
            following = []
            if name.endswith("()") and before.startswith("type "):
                following.append((f"{before}.{name}", f"{after}.{name}"))
            types = member_types(now[name])
            for kind in member_types(member):
                if types:
                    following.append((f"type {kind}", f"type {kind if kind in types else types[0]}"))
                else:
                    found.append(f"{before}: {name} is no longer a {kind}")
            pairs += [pair for pair in following if pair not in pairs]
    return found


def _lost_members(place, old, new):
    was, now = (
        {member_name(m): m.partition(":")[0] for m in each if m not in ("*", "/")} for each in (old, new)
    )
    yield from (f"{name} is gone" for name in was if name not in now)
    if "*" not in old:  # nothing is passed to it
        return
    for name, member in now.items():
        required = not member.endswith("=") and name != "return"
        if required and was.get(name, "=").endswith("="):
            yield f"{name} is now required"
    order = [[member_name(m) for m in each[: each.index("*")] if m != "/"] for each in (old, [*new, "*"])]
    if order[1][: len(order[0])] != order[0]:
        yield f"the positional arguments were {order[0]}, and are {order[1]}"
    if "/" in new and new.index("/") > (old.index("/") if "/" in old else 0):
        yield "an argument can no longer be given by name"


def member_name(member):
    return member.partition(":")[0].removesuffix("=")


def member_types(member):
    return [kind for kind in member.partition(":")[2].split("|") if kind]


def _module(module, names, places):
    members = places[module.__name__] = []
    for name in names:
        value = getattr(module, name)
        if inspect.isclass(value):
            bases = [base.__name__ for base in value.__mro__[1:] if issubclass(base, Exception)]
            places[f"{module.__name__}.{name}"] = [_typed("instance", value, places), *bases]
            if inspect.isfunction(value.__init__) or issubclass(value, tuple):
                places[f"{module.__name__}.{name}()"] = _arguments(value, {}, places)
        elif callable(value) and not typing.get_origin(value):
            places[f"{module.__name__}.{name}()"] = _arguments(value, _hints(value), places)
        elif not isinstance(value, typing.TypeVar):
            members.append(name)


def _hints(value):
    try:
        return typing.get_type_hints(value)
    except NameError:  # imported for the type checker alone; `losses` tells if a type goes missing by it
        return {}


def _arguments(function, hints, places):
    only, either, named = [], [], []
    for name, argument in inspect.signature(function).parameters.items():
        if name == "self":
            continue
        stars = {argument.VAR_POSITIONAL: "*args", argument.VAR_KEYWORD: "**keywords"}.get(argument.kind)
        member = (stars or name) + "=" * bool(stars or argument.default is not argument.empty)
        if "Callable" in str(hints.get(name)):  # what a callback is given is promised too
            member = _typed(member, hints[name], places)
        kinds = {argument.POSITIONAL_ONLY: only, argument.POSITIONAL_OR_KEYWORD: either}
        kinds.get(argument.kind, named).append(member)
    returned = _typed("return", hints.get("return"), places)
    return [*only, *["/"] * bool(only), *either, "*", *named, *[returned] * (returned != "return")]


def _typed(member, hint, places):
    kinds = dict.fromkeys(_record(kind, places) for kind in _own_classes(hint))
    return f"{member}:{'|'.join(kinds)}" if kinds else member


def _own_classes(hint):
    kind = typing.get_origin(hint) or hint
    if inspect.isclass(kind) and kind.__module__.split(".")[0] in ("corpuskit", "crawler"):
        yield kind
    for inner in hint if isinstance(hint, list) else typing.get_args(hint):
        yield from _own_classes(inner)


def _record(kind, places):
    """Give a class its line, and return its name there. Two classes may have one `__name__`."""
    name = kind.__name__
    while getattr(places.get(f"type {name}"), "kind", kind) is not kind:
        name += "'"
    if f"type {name}" in places:
        return name
    members = places[f"type {name}"] = _Members(kind)
    if dataclasses.is_dataclass(kind) or issubclass(kind, tuple | dict):
        fields = {field: hint for field, hint in _hints(kind).items() if not field.startswith("_")}
        members += [_typed(field, hint, places) for field, hint in fields.items()]
    elif issubclass(kind, enum.Enum):
        members += [f"<{each.value}>".replace(" ", "_") for each in kind]
    elif issubclass(kind, Exception) and inspect.isfunction(kind.__init__):
        members += [step.argval for step in dis.Bytecode(kind.__init__) if step.opname == "STORE_ATTR"]
    # The methods of `Report` are for the workflows that fill one.
    own = [base for base in reversed(kind.__mro__) if any(_own_classes(base)) and base is not Report]
    built_by_users = kind.__module__.startswith(annotation.__name__)
    for key, value in {key: value for base in own for key, value in vars(base).items()}.items():
        if key.startswith("_") and key not in PROTOCOLS:
            continue
        if getter := getattr(value, "fget", None) or getattr(value, "func", None):
            members.append(_typed(key, _hints(getter).get("return"), places))
        elif inspect.isfunction(value) or (built_by_users and isinstance(value, classmethod)):
            members.append(f"{key}()")
            method = getattr(kind, key)
            places[f"type {name}.{key}()"] = _arguments(method, _hints(method), places)
    return name


class _Members(list):
    def __init__(self, kind):
        self.kind = kind


def _command(place, command, places):
    arguments, flags = [], []
    for parameter in command.params:
        optional = "" if parameter.required else "="
        if parameter.param_type_name == "argument":  # its name is never typed
            arguments.append(f"ARGUMENT{len(arguments) + 1}{optional}")
            flags += ["MORE_ARGUMENTS="] * (parameter.nargs == -1)
        else:
            value = "" if parameter.is_flag else "<>"
            flags += [f"{flag}{value}{optional}" for flag in (*parameter.opts, *parameter.secondary_opts)]
            flags += [f"{parameter.opts[-1]}<repeated>="] * parameter.multiple
    places[place] = [*arguments, "*", *flags]
    for name, inner in getattr(command, "commands", {}).items():
        _command(f"{place} {name}", inner, places)


def _routes(places):
    described = create_app(SimpleNamespace(identity=""), max_upload_mb=1).openapi()
    schemas = described["components"]["schemas"]

    def named(value):
        return re.findall(r"#/components/schemas/([\w.-]+)", str(value))

    def answer(member, value):
        for name in named(value):
            if f"type json.{name}" not in places:
                members = places[f"type json.{name}"] = []
                members += [answer(*field) for field in schemas[name].get("properties", {}).items()]
        return f"{member}:{'|'.join(f'json.{name}' for name in named(value))}".removesuffix(":")

    for path, methods in described["paths"].items():
        for method, route in methods.items():
            given = {p["name"]: p["required"] for p in route.get("parameters", ()) if p["in"] != "path"}
            for form in (schemas[name] for name in named(route.get("requestBody"))):
                given |= {field: field in form.get("required", ()) for field in form["properties"]}
            fields = [field if required else f"{field}=" for field, required in given.items()]
            returned = answer("return", route["responses"].get("200"))
            places[f"{method.upper()} {path}"] = ["*", *fields, *[returned] * (returned != "return")]


def _recipes(places):
    """A stage's line holds the keys that `--set STAGE.KEY` takes; a kind's, those of a user's own recipe."""
    for recipe in corpuskit.list_recipes().descriptions:
        for key in recipe_settings(recipe).settings:
            stage, _, setting = key.partition(".")
            places.setdefault(f"recipe {recipe} {stage}".removesuffix(" seed"), []).append(setting or stage)
    for name, kind in sorted(stage_kinds().items()):
        places[f"stage kind {name}"] = [field.name for field in dataclasses.fields(kind.settings)]


def _segmenters(places):
    for name in filter(registry.is_built_in, registry.method_names()):
        method = registry.get_method(name)
        keys = {field.name: None for each in method.defaults.values() for field in dataclasses.fields(each)}
        places[f"segmenter {name}"] = [
            *(f"tier<{tier}>" for tier in method.tiers),
            *(f"preset<{preset}>" for preset in method.presets),
            *keys,
        ]
