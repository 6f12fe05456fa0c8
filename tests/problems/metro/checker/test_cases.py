"""Figures that were worked out by a separate implementation of the model."""

import json
from dataclasses import asdict

import pytest

import metroplan
from tests.support import DATA


def cases_in(folder):
    return json.loads((folder / "expected.json").read_text())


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


@pytest.mark.parametrize("case", cases_in(DATA / "cases/tiny"), ids=lambda c: c["command"] + c["line"])
def test_tiny(case):
    assert_gives(DATA / "cases/tiny", case)


@pytest.mark.parametrize("case", cases_in(DATA / "cases/xian"), ids=lambda c: c["command"] + c["line"])
def test_xian(case):
    assert_gives(DATA / "cases/xian", case)


@pytest.mark.parametrize("case", cases_in(DATA / "cases/regular"), ids=lambda c: c["command"] + c["line"])
def test_regular(case):
    assert_gives(DATA / "cases/regular", case)


@pytest.mark.slow
def test_regular_purple(shared):
    cases = [case for case in cases_in(shared / "cases/regular") if case["line"].startswith("purple")]
    assert cases
    for case in cases:
        assert_gives(shared / "cases/regular", case)


@pytest.mark.slow
def test_purple(shared):
    cases = cases_in(shared / "cases/purple")
    assert cases
    for case in cases:
        assert_gives(shared / "cases/purple", case)
