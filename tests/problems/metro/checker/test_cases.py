"""Figures that were worked out by a separate implementation of the model."""

import json
from dataclasses import asdict

import pytest

import metroplan
from tests.support import DATA


def full_trip_cases(folder):
    cases = json.loads((folder / "expected.json").read_text())
    return [case for case in cases if not case["figures"]["short_trips"]]


def assert_gives(folder, case):
    run = getattr(metroplan, case["command"])
    found = run(folder / case["line"], folder / case["timetable"], alpha=case["alpha"])
    expected = dict(case["figures"])
    if case["command"] == "check":
        assert sorted(found.broken_rules()) == sorted(expected.pop("broken_rules"))
    pairs = [(asdict(found.figures), expected)]
    if days := expected.pop("days", None):
        assert [day.name for day in found.days] == [day["name"] for day in days]
        pairs += zip((asdict(day.figures) for day in found.days), days, strict=True)
    for ours, theirs in pairs:
        for key in theirs.keys() - {"name"}:
            assert ours[key] == pytest.approx(theirs[key], rel=1e-9, abs=1e-4), key


@pytest.mark.parametrize("case", full_trip_cases(DATA / "cases/tiny"), ids=lambda c: c["command"] + c["line"])
def test_tiny(case):
    assert_gives(DATA / "cases/tiny", case)


def test_purple(shared):
    cases = full_trip_cases(shared / "cases/purple")
    assert cases
    for case in cases:
        assert_gives(shared / "cases/purple", case)
