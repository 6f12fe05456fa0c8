"""Follows docs/tutorial-planner.md: its commands and its edits to the line, as printed and in order."""

import json
import re
import shlex

import openpyxl
import pytest

from metroplan import load_line, open_run
from tests.support import ROOT

PAGE = ROOT / "docs/tutorial-planner.md"


def edited(text, diff):
    """The text without the diff's `-` lines, and with its `+` lines in their place, or else at the end."""
    old, new = ("".join(re.findall(rf"^\{sign}(.*\n)", diff, re.MULTILINE)) for sign in "-+")
    if not old:
        return text + new
    assert text.count("\n" + old) == 1, f"line.toml does not hold {old!r} exactly once"
    return text.replace("\n" + old, "\n" + new)


@pytest.mark.slow
def test_the_tutorial_can_be_followed_as_printed(cli, tmp_path):
    settings = tmp_path / "harbour/line.toml"
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        if language == "sh":
            for command in block.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(command)
                ran = cli(*arguments)
                assert (program, ran.status) == ("metroplan", 0), command + "\n" + ran.out + ran.err
        elif language == "diff":
            settings.write_text(edited(settings.read_text(encoding="utf-8"), block), encoding="utf-8")
        elif language == "csv":
            assert any(
                file.read_text(encoding="utf-8").startswith(block) for file in settings.parent.iterdir()
            )

    line = load_line(settings)
    assert len(line.days) == 5
    assert len(line.turnbacks) == 1
    for name in ("limited", "turnback", "chosen"):
        figures = open_run(tmp_path / "runs" / name).figures
        assert figures.feasible
        assert figures.fleet <= line.trains.max_fleet

    replay = json.loads((tmp_path / "runs/replay/summary.json").read_text(encoding="utf-8"))
    assert len(replay["days"]) == 5
    assert openpyxl.load_workbook(tmp_path / "harbour.xlsx").sheetnames == ["Up", "Down", "Trains", "Bands"]
    last = open_run(tmp_path / "runs/regular")
    assert last.line.limits_regularity
    assert last.line.service.reserve
    assert not last.fragility.is_fragile
    read_back = cli("check", "runs/regular/line", "harbour.xlsx", "--alpha", last.figures.alpha, "--json")
    assert json.loads(read_back.out)["z"] == pytest.approx(last.figures.z, rel=1e-12)
