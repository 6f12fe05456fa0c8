import re
import shlex
import tomllib

import pytest
from typer.main import get_command

from metroplan.cli.app import app
from metroplan.core import hooks
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PROGRAM = get_command(app)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/plugins.md"])
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    exec("\n".join(examples), {"__name__": __name__})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_hook_is_in_the_reference():
    reference = (ROOT / "docs/plugins.md").read_text(encoding="utf-8")
    assert [name for name in dir(hooks) if name.startswith("metroplan_") and name not in reference] == []


def printed_commands(text):
    """The arguments of each `metroplan` command in a page's shell blocks."""
    for language, block in re.findall(r"^ *```(\w*)\n(.*?)^ *```", text, re.DOTALL | re.MULTILINE):
        if language in ("", "sh", "bash", "console"):
            lines = block.replace("\\\n", " ")
            for found in re.findall(
                r"(?m)(?:^|&&) *(?:\$ |\w+=\S+ |\S*bin/)*metroplan (.*?)(?= [>|&]|$)", lines
            ):
                yield shlex.split(found, comments=True)


def parse(arguments):
    """Raises a usage error for an unknown command or option, a bad value, or too few or many arguments."""
    command, rest = PROGRAM, list(arguments)
    while hasattr(command, "commands") and not rest[0].startswith("-"):
        command = command.commands[rest.pop(0)]
    if rest not in (["--help"], ["--version"]):
        command.make_context("metroplan", rest)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_printed_commands_parse(page):
    for arguments in printed_commands(page.read_text(encoding="utf-8")):
        parse(arguments)


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("solve \\\n  --alfa 1", "alfa"),
        ("export tabel run", "tabel"),
        ("solve --seed x  # a note", "integer"),
    ],
)
def test_a_misprinted_command_is_caught(command, complaint):
    [arguments] = printed_commands(f"```sh\nmetroplan {command}\n```")
    with pytest.raises(Exception, match=complaint):
        parse(arguments)


def test_every_command_is_in_the_list_of_commands():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    names = [
        f"{name} {subcommand}".strip()
        for name, command in PROGRAM.commands.items()
        for subcommand in getattr(command, "commands", [""])
    ]
    assert [name for name in names if f"\n| `{name}" not in page] == []


def test_the_citation_is_of_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
