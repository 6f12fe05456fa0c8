import ast
from pathlib import Path

import metroplan


def test_every_public_name_exists_and_is_documented():
    assert all(getattr(metroplan, name).__doc__ for name in metroplan.__all__)


def test_type_checkers_see_every_public_name():
    imports = [
        node
        for node in ast.walk(ast.parse(Path(metroplan.__file__).read_text()))
        if isinstance(node, ast.alias)
    ]
    assert sorted(node.asname for node in imports if node.asname) == metroplan.__all__
