"""The built-in solvers and the examples have no privileges: they import only what any plugin may."""

import ast
import importlib

import pytest

from tests.support import ROOT

PUBLIC = "metroplan", "metroplan.core", "metroplan.testing"
BUILT_IN = sorted((ROOT / "metroplan/plugins").rglob("*.py"))
EXAMPLES = sorted(
    path for name in ("alns", "late_acceptance") for path in (ROOT / "examples" / name).rglob("*.py")
)


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)


def is_private(module, name):
    if module.partition(".")[0] != "metroplan":
        return False
    return module not in PUBLIC or not (name is None or name in importlib.import_module(module).__all__)


@pytest.mark.parametrize("path", BUILT_IN + EXAMPLES, ids=lambda path: str(path.relative_to(ROOT)))
def test_nothing_private_is_imported(path):
    private = {(module, name) for module, name in imported(path) if is_private(module, name)}
    if path in BUILT_IN:
        private = {(module, name) for module, name in private if not module.startswith("metroplan.plugins")}
    assert not private


@pytest.mark.parametrize("path", BUILT_IN + EXAMPLES, ids=lambda path: str(path.relative_to(ROOT)))
def test_no_private_part_of_a_search_is_touched(path):
    touched = [
        node.attr
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.startswith("__")
        and ast.unparse(node.value).rpartition(".")[2].lstrip("_")
        in ("search", "walk", "encoding", "problem")
    ]
    assert not touched
