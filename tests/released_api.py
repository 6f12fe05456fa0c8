"""Lists what programs may rely on. `python -m tests.released_api VERSION` records the list for a release.

Each line is one promise. A line that ends in "required" is an argument that callers must give.
"""

import ast
import dataclasses
import importlib
import inspect
import re
import sys
import textwrap
from collections import defaultdict
from pathlib import Path

import typer.main

LISTS = Path(__file__).parent / "data" / "released"
MODULES = ("metroplan", "metroplan.core", "metroplan.testing")


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").partition(".")[0] == "metroplan"


def public_names():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(cls):
    """The public methods, properties and class attributes that our own code gives a class."""
    found = {
        name: member for base in reversed(cls.__mro__) if is_ours(base) for name, member in vars(base).items()
    }
    return {name: member for name, member in found.items() if name[0] != "_" and name != "model_config"}


def fields(cls):
    """The public fields that a class declares, each with its annotation."""
    bases = [base for base in reversed(cls.__mro__) if is_ours(base)]
    found = {name: hint for base in bases for name, hint in inspect.get_annotations(base).items()}
    return {name: hint for name, hint in found.items() if name[0] != "_" and name != "model_config"}


def function_of(member):
    """The function behind a method or a property, or None for plain data."""
    for attribute in ("fget", "func", "__func__"):
        member = getattr(member, attribute, member)
    return member if inspect.isfunction(inspect.unwrap(member)) else None


def parameters(function):
    return [p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "cls")]


def promises():
    """Every promise that the installed code makes."""
    lines, listed = [], set()
    pending = [(path, thing, True) for path, thing in public_names()]
    for path, thing, exported in pending:
        lines.append(f"{path} exists")
        if inspect.isclass(thing) and is_ours(thing):
            lines += _class(path, thing, exported)
            listed.add(thing)
            hints = [*fields(thing).items()]
            hints += [(name, _result(f)) for name, m in members(thing).items() if (f := function_of(m))]
        elif inspect.isfunction(thing):
            lines += _signature(path, thing)
            hints = [("result", _result(thing))]
        else:
            continue
        # A type that is handed out goes by the way to reach it, since its own name is free to change.
        for name, hint in hints:
            for cls in _classes_in(hint, thing):
                if not any(
                    cls is other and (named or path.startswith(f"{at}.")) for at, other, named in pending
                ):
                    pending.append((f"{path}.{name}", cls, False))
    return sorted({*lines, *_plugins(), *_commands()})


def broken(released, current):
    """The released promises that no longer hold, and the required arguments that have been added."""
    released, current = set(released), set(current)
    lost = [line for line in released - current if not line.endswith(" required")]
    callables = {line.removesuffix(" callable") for line in released if line.endswith(" callable")}
    added = [
        line
        for line in current - released
        if line.endswith(" required") and line.partition("(")[0] in callables
    ]
    return sorted([f"gone: {line}" for line in lost] + [f"new: {line}" for line in added])


def _result(function):
    return inspect.signature(function).return_annotation


def _classes_in(hint, owner):
    if isinstance(hint := getattr(hint, "__forward_arg__", hint), str):
        scope = vars(sys.modules[owner.__module__])
        found = [scope.get(word) for word in re.findall(r"\w+", hint)]
        return [cls for cls in found if inspect.isclass(cls) and is_ours(cls)]
    if arguments := getattr(hint, "__args__", None):
        return [cls for argument in arguments for cls in _classes_in(argument, owner)]
    return [hint] if inspect.isclass(hint) and is_ours(hint) else []


def _class(path, cls, exported):
    yield from (f"{path}.{name} exists" for name in [*fields(cls), *members(cls), *_assigned(cls)])
    for name, member in members(cls).items():
        if (function := function_of(member)) and callable(getattr(cls, name)):
            yield from _signature(f"{path}.{name}", function)
    if exported and not issubclass(cls, BaseException) and not getattr(cls, "_is_protocol", False):
        yield from _signature(path, cls)
    if exported:
        yield f"{path}.<subclass> callable"
        yield from (f"{path}.<subclass>({name}) required" for name in getattr(cls, "__abstractmethods__", ()))


def _assigned(cls):
    """The public attributes that a hand-written constructor sets."""
    constructor = cls.__init__
    if dataclasses.is_dataclass(cls) or not is_ours(constructor):
        return []
    nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(constructor))))
    stored = [node for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)]
    return [node.attr for node in stored if getattr(node.value, "id", "") == "self" and node.attr[0] != "_"]


def _signature(path, function):
    yield f"{path} callable"
    for position, parameter in enumerate(parameters(function)):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{path}({'*' if parameter.kind is parameter.VAR_POSITIONAL else '**'}) accepted"
            continue
        argument = f"{path}({parameter.name})"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{argument} position {position}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{argument} keyword"
        yield f"{argument} {'required' if parameter.default is parameter.empty else 'optional'}"


def _plugins():
    from metroplan.core import hooks
    from metroplan.core.registry import registry

    for name, hook in vars(hooks).items():
        if name.startswith("metroplan_"):
            yield f"hook {name} exists"
            yield from (f"hook {name}({parameter.name}) keyword" for parameter in parameters(hook))
    for name in registry().solvers.names():
        if is_ours(solver := registry().solvers.get(name)):
            yield f"solver {name} exists"
            yield from (f"solver {name}({key}) setting" for key in type(solver.settings).model_fields)


def _commands():
    from metroplan.cli.app import app

    pending = [("command metroplan", typer.main.get_command(app))]
    for path, command in pending:
        yield f"{path} callable"
        pending += [(f"{path} {name}", inner) for name, inner in getattr(command, "commands", {}).items()]
        by_kind = defaultdict(list)
        for parameter in command.params:
            by_kind[parameter.param_type_name].append(parameter)
        for position, argument in enumerate(by_kind["argument"]):
            yield f"{path}(argument {position}) named {argument.name}"
            yield f"{path}(argument {position}) {'required' if argument.required else 'optional'}"
            if argument.nargs == -1:
                yield f"{path}(argument {position}) repeatable"
        for option in by_kind["option"]:
            for spelling in (*option.opts, *option.secondary_opts):
                yield f"{path}({spelling}) {'flag' if option.is_flag else 'takes a value'}"
                if option.multiple:
                    yield f"{path}({spelling}) repeatable"
            yield f"{path}({max(option.opts, key=len)}) {'required' if option.required else 'optional'}"


if __name__ == "__main__":
    if len(sys.argv) != 2 or not re.fullmatch(r"\d+(\.\w+)+", sys.argv[1]):
        sys.exit("Give the version to record, as in: python -m tests.released_api 0.2.0")
    target = LISTS / f"{sys.argv[1]}.txt"
    if target.exists():
        sys.exit(f"{target} exists, and a released list never changes. Give a new version.")
    LISTS.mkdir(parents=True, exist_ok=True)
    target.write_text("\n".join(promises()) + "\n", encoding="utf-8")
    print(f"Wrote {target}")
