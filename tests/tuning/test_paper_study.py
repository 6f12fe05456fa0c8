import runpy

import pytest

from tests.support import ROOT


@pytest.mark.slow
def test_the_example_writes_its_tables_and_pictures(tmp_path, inline):
    runpy.run_path(str(ROOT / "examples/paper_study.py"))["main"](
        ["--seeds", "1", "--evaluations", "50", "--out", str(tmp_path)]
    )
    lines = (tmp_path / "tables.md").read_text(encoding="utf-8").splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line.startswith("| 0.")]
    assert (len(rows), "synthetic" in lines[0]) == (27, True)
    for _, travel, operating, z, *_ in rows[:9]:
        assert float(travel) + float(operating) == pytest.approx(float(z), abs=0.002)
    # The two identities that every row of the paper's Table 8 keeps.
    for trips, at_far_end, at_depot, depot_moves in (map(int, row[1:5]) for row in rows[9:18]):
        assert (trips, depot_moves) == (2 * at_far_end, 2 * (at_far_end - at_depot))
    assert [picture.read_bytes()[1:4] for picture in tmp_path.glob("paper-*.png")] == [b"PNG"] * 5
