"""An experiment's design: all that decides its results, as a flat record to hold a second command to."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from metroplan.core import Problem
from metroplan.core.parts import extras_for
from metroplan.core.registry import family_of
from metroplan.tuning.checksums import checksum
from metroplan.tuning.conditions import Conditions

Design = dict[str, Any]

RELEASE = "the release of metroplan"
CODE = "the code of "
"""Opens each key whose value is a checksum of code."""

_FIRST_RELEASE = "0.1.0"
_MAY_GROW = {"compare": ("seeds", "solvers"), "tune": ("trials",)}


def design_of(
    command: str, lines: Mapping[str, Problem], conditions: Conditions, own: Mapping[str, Any]
) -> Design:
    """`own` is the command's part, with each solver's `ValidatedSolver.code_design()`."""
    shared = conditions.as_saved()
    design = {"command": command, RELEASE: version("metroplan"), **shared.pop("budget"), **shared, **own}
    design["lines"] = list(lines)
    for name, problem in lines.items():
        design |= {f"{key} of {name}": value for key, value in _fingerprint(problem).items()}
        extras = extras_for(conditions.posed(problem), conditions.terms, conditions.repairs)
        terms = [t for t in (*extras.terms, *extras.objectives) if t not in family_of(problem).figures]
        design |= {f"{CODE}the term {t.name}": checksum(t.measure, t.adds_to) for t in terms}
        design |= {f"{CODE}the repair {repair.name}": checksum(repair.mend) for repair in extras.repairs}
    as_saved: Design = json.loads(json.dumps(design))
    return as_saved


def is_of_first_release(design: Design) -> bool:
    """That release kept no checksum of code, so only its settings can be held to."""
    return design.get(RELEASE) == _FIRST_RELEASE


def brought_up_to_date(old: Design, new: Design, unstated: Mapping[str, Any]) -> Design:
    """A saved design, with the keys that were added since it was saved.

    `unstated` has what each such key stands for where it is missing, such as a new setting's default.
    """
    added = {key: value for key, value in unstated.items() if key in new}
    if is_of_first_release(old):
        code = {key: value for key, value in new.items() if key.startswith(CODE)}
        return added | code | old | {RELEASE: new[RELEASE]}
    return added | old


def differences(old: Design, new: Design) -> dict[str, str]:
    """A sentence for each key that has changed."""
    if old.get("command") != new["command"]:
        return {"command": f"it was made by {old.get('command')}, not {new['command']}"}
    changed = [key for key in new if key in old and old[key] != new[key]]
    # The keys of a line or solver that was added or dropped would only repeat that.
    lone = [key for key in old | new if (key in old) != (key in new)]
    others = tuple(
        f" of {name}"
        for listing in ("lines", "solvers")
        for name in set(old.get(listing, ())) ^ set(new.get(listing, ()))
    )
    keys = changed + [key for key in lone if not (changed and (key.endswith(others) or key.startswith(CODE)))]
    return {key: f"{key}: was {_shown(old.get(key))}, now {_shown(new.get(key))}" for key in keys}


def only_grows(old: Design, new: Design) -> bool:
    """Whether every run of the old design is one of the new."""
    return all(
        key in _MAY_GROW[new["command"]]
        and (new[key][: len(old[key])] == old[key] if isinstance(old[key], list) else new[key] > old[key])
        for key in differences(old, new)
    )


def _shown(value: Any) -> str:
    if value is None or value == []:
        return "not set"
    return ", ".join(map(_shown, value)) if isinstance(value, list) else str(value)


def _fingerprint(problem: Problem) -> dict[str, Any]:
    own = family_of(problem).fingerprint
    return own(problem) if own else {"the data and code": checksum(problem)}
