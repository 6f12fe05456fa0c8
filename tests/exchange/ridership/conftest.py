import pytest

from metroplan import import_demand, load_line
from tests.tables.saving import LINE_TOML, demand_rows, line_folder, save

# With a stop of 20 s, each section adds five minutes to a ride.
STATIONS = "station,km,run_s\nAlder,0,\nBirch,2,300\nCedar,4,280\nDamson,6,280\n"
TOML = LINE_TOML.replace('"A"', '"Alder"').replace('end = "06:45"', 'end = "24:30"')


@pytest.fixture
def run(tmp_path):
    """Imports tables, given by content, and holds each result to its account and to the file written."""
    folder = line_folder(tmp_path / "line", STATIONS, toml=TOML)

    def run(*tables, **options):
        for name in {"entries", "exits", "aliases"} & options.keys():
            options[name] = save(tmp_path / f"{name[:2]}.csv", options[name])
        files = [save(tmp_path / f"t{n}.csv", table) for n, table in enumerate(tables)]
        made = import_demand(folder, *files, **{"force": True} | options)
        account = made.account
        assert account.a_day == pytest.approx(account.written + sum(account.left_out.values()))
        assert made.line.demand.total == pytest.approx(account.written, abs=1e-3)
        assert demand_rows(load_line(folder)) == demand_rows(made.line)
        return made

    return run
