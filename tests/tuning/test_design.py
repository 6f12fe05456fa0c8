from dataclasses import replace

import pytest

from metroplan import InputError, compare, load_line
from metroplan.problems.metro.demand import Day
from metroplan.storage.run_folder import read_summary


def run(line, out, **options):
    return compare(line, solvers=["sa"], evaluations=30, out=out, **{"seeds": 1} | options)


def two_days(line, **second):
    return line.with_days(
        [Day("usual", line.demand), Day(**{"name": "busy", "demand": line.demand} | second)]
    )


@pytest.mark.slow
def test_an_experiment_on_days_resumes_only_on_the_same_days(harbour, tmp_path):
    line = two_days(harbour)
    run(line, tmp_path)
    assert read_summary(tmp_path)["format"] == 2
    run(load_line(tmp_path / "line"), tmp_path, seeds=2, extend=True)
    stations = (harbour.stations[0], replace(harbour.stations[1], dwell_base_s=25), *harbour.stations[2:])
    changed = {
        "days.weight": two_days(harbour, weight=2),
        "days.scale": two_days(harbour, scale=1.1),
        "days.name": two_days(harbour, name="other"),
        "days.demand": two_days(harbour, demand=Day("more", harbour.demand, scale=2).scaled_demand),
        "the demand": harbour,
        "dwell_base_s": replace(line, stations=stations),
        "recovery_s": line.with_changes(recovery_s=10),
        "comfortable_load": line.with_changes(comfortable_load=10),
        "crowding_per_min": line.with_changes(crowding_per_min=1),
    }
    for key, other in changed.items():
        with pytest.raises(InputError, match=key):
            run(other, tmp_path, seeds=3, extend=True)
    run(harbour, tmp_path, force=True)
    assert read_summary(tmp_path)["format"] == 1
    assert not (tmp_path / "line/days").exists()
