"""What tests in several folders share."""

import sys
from dataclasses import replace
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "metroplan"]


def varied(line, **changes):
    """The line with some of its service's, trains' or costs' settings changed."""
    tables = {name: getattr(line, name) for name in ("service", "trains", "costs")}
    assert all(any(key in dict(table) for table in tables.values()) for key in changes)
    return replace(
        line,
        **{
            name: table.model_copy(update={k: v for k, v in changes.items() if k in dict(table)})
            for name, table in tables.items()
        },
    )
