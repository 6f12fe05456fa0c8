"""Commands pass most options on by name, so a renamed argument could leave one ignored in silence."""

import ast
import inspect

import pytest

import metroplan
from metroplan.cli.app import app

FUNCTIONS = {
    "solve": metroplan.solve,
    "pareto": metroplan.pareto,
    "compare": metroplan.compare,
    "tune": metroplan.tune,
    "import demand": metroplan.import_demand,
    "import gtfs": metroplan.import_gtfs,
    "export gtfs": metroplan.export_gtfs,
}


def commands_of(typer, prefix=""):
    for command in typer.registered_commands:
        yield prefix + (command.name or command.callback.__name__), command.callback
    for group in typer.registered_groups:
        yield from commands_of(group.typer_instance, f"{group.name} ")


COMMANDS = dict(commands_of(app))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_used_or_passed_on(name):
    command = COMMANDS[name]
    (definition,) = ast.parse(inspect.getsource(command)).body
    nodes = [node for statement in definition.body for node in ast.walk(statement)]
    used = {node.id for node in nodes if isinstance(node, ast.Name)}
    assert ("locals" in used) == (name in FUNCTIONS)
    if name in FUNCTIONS:
        declared = inspect.signature(FUNCTIONS[name]).parameters.values()
        used |= {parameter.name for parameter in declared if parameter.kind is parameter.KEYWORD_ONLY}
    assert set(inspect.signature(command).parameters) - used == set()
