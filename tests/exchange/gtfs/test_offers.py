"""The keys that `import gtfs` and `init` offer as comments, and what a second import keeps of them."""

import re

import pytest

from metroplan import load_line, write_example
from tests.exchange.gtfs.services import imported, service, trip

KEYS = "max_bands|max_profiles|grid_s|max_gap_s|max_hold_s|handover_s|reserve"
FULL = [
    *(trip("ABCD", minute) for minute in (0, 10, 20)),
    trip("ABCD", 30, runs=[125, 120, 120]),
    trip("ABCD", 42.5),
    *(trip("DCBA", minute) for minute in (10, 20, 30)),
]
SHORT = [trip("ABC", 55), trip("CBA", 63), trip("ABC", 75), trip("CBA", 83)]


def uncomment(path):
    path.write_text(re.sub(rf"(?m)^# ({KEYS}) = ", r"\1 = ", path.read_text()))


def offered(line):
    return [getattr(line.service, key) for key in KEYS.split("|")]


@pytest.mark.parametrize("settings", [{}, {"max_profiles": 1}])
def test_the_operators_counts_stand_beside_the_keys(tmp_path, settings):
    text = (imported(tmp_path, service(FULL), settings=settings).folder / "line.toml").read_text()
    assert re.search(r"# max_bands = 12 .* has 2, counted without max_profiles\n", text)
    assert re.search(r"max_profiles = . .* has 2\n", text)
    assert re.search(r"# grid_s = 15 .* keep to 150 s\n", text)
    assert re.search(r"# max_gap_s = 780 .* longest is 750 s\n", text)
    assert load_line(tmp_path / "line").service.max_profiles == settings.get("max_profiles")


def test_the_keys_can_be_uncommented_and_outlast_another_import(tmp_path):
    path = imported(tmp_path, service(FULL + SHORT)).folder / "line.toml"
    assert offered(load_line(path)) == [None, None, 1, None, 300, 0, 0]
    uncomment(path)
    assert offered(load_line(path)) == [12, 3, 15, 780, 600, 60, 0.1]
    edited = path.read_text().replace("max_bands = 12", "max_bands = 7")
    path.write_text(edited)
    imported(tmp_path, service(FULL + SHORT), settings={"reserve": "0.2"})
    again = load_line(path)
    assert offered(again) == [7, 3, 15, 780, 600, 60, 0.2]
    assert [turnback.handover_s for turnback in again.turnbacks] == [60]


def test_a_handover_that_goes_with_its_turnback_is_named(tmp_path, caplog):
    uncomment(imported(tmp_path, service(FULL + SHORT)).folder / "line.toml")
    imported(tmp_path, service(FULL))
    assert "no turnback at 'C' now, so the handover_s there is gone" in caplog.text


def test_the_keys_that_init_offers_can_be_uncommented(tmp_path):
    path = write_example(tmp_path)
    above, heading, below = path.read_text().partition("# [[turnbacks]]")
    turnback, blank, days = (heading + below).partition("\n\n")
    path.write_text(above + re.sub(r"(?m)^# ", "", turnback) + blank + days)
    uncomment(path)
    line = load_line(path)
    assert offered(line) == [12, 3, 15, 900, 300, 60, 0.1]
    assert line.turnbacks[0].handover_s == 60
