import numpy as np
import pytest

import metroplan
from metroplan import InputError, synthetic_line
from metroplan.problems.metro.files import write_line
from metroplan.problems.metro.suite import ALL_LINES, line_checksum, suite_line
from metroplan.problems.metro.suite.random_integers import RandomIntegers

# Published figures depend on these lines. If one differs, mend the generator, and never this table.
RELEASED = {
    "quiet-5": "12434b2c6de5d804",
    "crushed-6": "ad3174ce648c11fe",
    "busy-8-days": "68a3d0fb8ac6318a",
    "steady-9-days": "42b70f2ea9e02f11",
    "steady-10-turnback": "97318e1eac6856ec",
    "busy-11-turnback": "cffd5fa6c236767e",
    "busy-12-between": "5a94288e7beef34a",
    "quiet-13-between": "24624353baf5c4f6",
    "crushed-14-days": "2f49614708747899",
    "busy-14-days-fleet": "7edfebffc420f4d4",
    "steady-16-small": "fc8e1a95db52bc7b",
    "busy-18-small": "91f37fb2f8f3068d",
    "busy-20-turnbacks": "20c490e2df43bbe9",
    "crushed-21-turnbacks": "ba3f20769fdf3807",
    "crushed-22-crowding": "44df79d58831cba0",
    "quiet-25": "9d219e80e4e3e344",
    "busy-28-fleet": "86786f659834b7dc",
    "steady-32-crowding": "2481fc65f1b71674",
    "quiet-36": "1347e385ddb4ec23",
    "crushed-40": "933f97e44455ea4f",
    "busy-45-crowding": "927545924f98906d",
    "busy-50-fleet": "919e191bf5097666",
    "steady-55": "1d3bd1519dcb91d1",
    "busy-60": "7d35408b2aba7fe0",
    "steady-12-bands": "0647b0bad90f1f41",
    "crushed-15-regular": "526e087841cc910b",
    "busy-16-regular-days": "5f3391024bc4fb93",
    "busy-19-regular": "154cffe6f36e3012",
    "busy-24-regular-turnbacks": "6314a240e0509ba9",
    "steady-34-regular": "0a1bf697938a45a1",
}


@pytest.mark.parametrize("name", [*RELEASED | ALL_LINES])
def test_a_released_line_never_changes(name):
    line = suite_line(name)
    assert line_checksum(line) == RELEASED[name]
    assert "synthetic" in line.title


def test_the_random_numbers_are_splitmix64s():
    def plainly(state):
        while True:
            bits = state = (state + 0x9E3779B97F4A7C15) % 2**64
            bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
            bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
            yield bits ^ bits >> 31

    assert next(plainly(0)) == 0xE220A8397B1DCDAF
    for seed in (0, 7, 2**64 - 1):
        random, expected = RandomIntegers(seed), plainly(seed)
        drawn = [*random.many(-3, 996, 5).tolist(), random.one(-3, 996)]
        assert drawn == [next(expected) % 1000 - 3 for _ in drawn]


@pytest.mark.parametrize("load", [0.1, 0.8, 3])
def test_the_load_is_the_busiest_sections_share_of_capacity(load):
    line = synthetic_line(15, seed=3, load=load)
    rows, flows = line.demand, []
    for section in range(14):
        for first, last in ((rows.origin, rows.destination), (rows.destination, rows.origin)):
            crossing = (first <= section) & (section < last)
            flows.append(np.bincount(rows.start[crossing], rows.passengers[crossing]).max())
    capacity = line.trains.capacity * 1800 / line.service.min_headway_s
    assert max(flows) / capacity == pytest.approx(load, rel=0.08)


@pytest.mark.parametrize("depots", ["first", "last", "both", "between", "small"])
@pytest.mark.parametrize(("stations", "load", "fleet"), [(3, 0.01, None), (9, 3, 0.1), (25, 1, 0.1)])
def test_lines_at_the_ends_of_the_ranges_can_be_worked(depots, stations, load, fleet):
    line = synthetic_line(stations, seed=stations, load=load, hours=2, depots=depots, fleet=fleet)
    assert metroplan.solve(line, evaluations=50).figures.feasible


def test_the_checksum_sees_each_kind_of_change():
    line = synthetic_line(6, hours=2)
    others = [
        synthetic_line(6, hours=2, seed=1),
        synthetic_line(6, hours=2, load=0.51),
        synthetic_line(6, hours=2, turnbacks=1),
        line.with_changes(max_hold_s=299),
        line.with_changes(max_fleet=50),
        line.with_changes(fare_per_km=0),
        line.with_days([metroplan.Day("busier", line.demand, scale=1.1)]),
    ]
    assert len({line_checksum(each) for each in [line, *others]}) == len(others) + 1


@pytest.mark.parametrize("name", ["steady-9-days", "busy-18-small", "crushed-21-turnbacks"])
def test_a_saved_copy_is_the_same_line(name, tmp_path):
    write_line(suite_line(name), tmp_path)
    assert line_checksum(metroplan.load_line(tmp_path)) == RELEASED[name]


@pytest.mark.parametrize(
    "wrong",
    [
        {"stations": 2},
        {"stations": 7.5},
        {"seed": -1},
        {"load": float("nan")},
        {"load": "busy"},
        {"hours": 19},
        {"depots": "middle"},
        {"depots": ["first"]},
        {"turnbacks": 19},
        {"fleet": 30},
        {"days": 0},
    ],
    ids=str,
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))}"):
        synthetic_line(**wrong)
