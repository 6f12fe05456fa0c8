import pytest

import metroplan
from benchmarks.suite_records import rankings
from metroplan import InputError
from metroplan.problems.metro.suite import record_of


@pytest.fixture
def published(tmp_path, monkeypatch):
    """The folders of the rankings, empty."""
    folders = {measure: tmp_path / measure for measure in rankings.FOLDERS}
    for folder in folders.values():
        folder.mkdir()
    monkeypatch.setattr(rankings, "FOLDERS", folders)
    return folders


def write(folder, measure, runs):
    (folder / "ranks.csv").write_text("solver,mean_rank\nfirst,1.25\nsecond,1.75\n")
    rows = [f"line,solver,evaluations,{measure},error", *(",".join(map(str, run)) for run in runs)]
    (folder / "runs.csv").write_text("\n".join(rows))


def test_gaps_are_to_each_lines_record_and_leave_out_failures(published):
    quiet, crushed = (record_of(name, 0.5).best_known for name in ("quiet-5", "crushed-6"))
    runs = [
        ("quiet-5", "second", 7, quiet * 1.5, ""),
        ("crushed-6", "second", 0, "", "It failed."),
        ("quiet-5", "first", 1000, quiet, ""),
        ("quiet-5", "first", 2000, quiet * 1.01, ""),
        ("crushed-6", "first", 9000, crushed * 1.08, ""),
    ]
    write(published["z"], "z", runs)
    assert rankings.z_rows()[1:] == [
        ["`first`", "1.25", "1.000", "3.000", "8.000", "2,000"],
        ["`second`", "1.75", "50.000", "50.000", "50.000", "7"],
    ]


def test_shortfalls_are_from_the_best_run_of_the_same_line(published):
    runs = [("a", "first", 1, 200, ""), ("a", "second", 1, 150, "")]
    runs += [("b", "first", 1, 9, ""), ("b", "second", 1, 10, "")]
    write(published["hypervolume"], "hypervolume", runs)
    assert [row[2:5] for row in rankings.front_rows()[1:]] == [
        ["5.00", "5.00", "10.00"],
        ["12.50", "12.50", "25.00"],
    ]


@pytest.mark.parametrize(("line", "alpha"), [("xian-line1", 0.5), ("suite:quiet-5", 0.8)])
def test_another_comparison_is_not_published(published, tmp_path, line, alpha):
    folder = tmp_path / "run"
    metroplan.compare(line, solvers=["sa"], alpha=alpha, seeds=1, evaluations=5, workers=1, out=folder)
    with pytest.raises(InputError, match="must compare the suite's lines"):
        rankings.publish(folder)
    assert not list(published["z"].iterdir())
