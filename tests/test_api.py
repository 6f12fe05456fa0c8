import ast
import inspect
import re
from pathlib import Path

import pytest

import metroplan
from tests.released_api import fields, function_of, is_ours, members, parameters, public_names


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(metroplan, name).__doc__ for name in metroplan.__all__)


def test_type_checkers_see_every_public_name():
    imports = [
        node
        for node in ast.walk(ast.parse(Path(metroplan.__file__).read_text()))
        if isinstance(node, ast.alias)
    ]
    assert sorted(node.asname for node in imports if node.asname) == metroplan.__all__


def _unexplained(path, thing, names):
    if not (text := thing.__doc__):
        return [f"{path} has no docstring"]
    return [f"{path} does not name {name}" for name in names if not re.search(rf"\b{name}\b", text)]


@pytest.mark.parametrize(
    ("path", "thing"),
    [
        pytest.param(path, thing, id=path)
        for path, thing in public_names()
        if is_ours(thing) and (inspect.isclass(thing) or inspect.isfunction(thing))
    ],
)
def test_a_public_docstring_names_every_parameter_and_field(path, thing):
    if inspect.isclass(thing):
        arguments = parameters(thing.__init__) if is_ours(thing.__init__) else []
        faults = _unexplained(path, thing, {*fields(thing), *(p.name for p in arguments if p.name[0] != "_")})
        for name, member in members(thing).items():
            if function := function_of(member):
                faults += _unexplained(f"{path}.{name}", function, [p.name for p in parameters(function)])
    else:
        faults = _unexplained(path, thing, [p.name for p in parameters(thing)])
    assert not faults, "\n".join(faults)
