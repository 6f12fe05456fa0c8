import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from metroplan import load_line
from metroplan.cli import main
from metroplan.problems.metro.encodings import feasibility, regular_feasibility, regular_services
from tests.support import DATA, ROOT

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, with `tmp_path` as the working folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Ran(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def give_up_soon_on_lines_with_no_plan(monkeypatch):
    monkeypatch.setattr(feasibility, "_PATIENCE", 100)
    monkeypatch.setattr(regular_services, "_CIRCLING_SERVICES", 12)
    monkeypatch.setattr(regular_feasibility, "_PATIENCE", 20)


@pytest.fixture(scope="session", autouse=True)
def heed_ctrl_c():
    """A test runner in the background ignores Ctrl-C, and the tests that press it would never end."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared() -> Path:
    """Other people's data, which is never committed."""
    folder = ROOT.parent / "shared"
    if not (folder / "lines").is_dir():
        pytest.skip("the operators' data is not in a folder named shared beside the checkout")
    return folder


@pytest.fixture(scope="session")
def tiny():
    return load_line(DATA / "tiny")


@pytest.fixture(scope="session")
def xian():
    return load_line("xian-line1")


@pytest.fixture(scope="session")
def harbour():
    """The line that `init` writes: five stations, and quick to plan."""
    return load_line(ROOT / "metroplan/problems/metro/files/example")
