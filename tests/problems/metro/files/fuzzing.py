"""Damages sample files at random, and holds every reader to a result or an `InputError`.

For a longer run than the test's: python -m tests.problems.metro.files.fuzzing SECONDS [FIRST_SEED]
"""

import datetime
import json
import logging
import random
import sys
import tempfile
import time
import tomllib
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import openpyxl

from metroplan import InputError, export_table, import_demand, import_gtfs, load_line, read_timetable
from metroplan.exchange.ridership.options import ImportOptions
from tests.exchange.gtfs.feeds import WEDNESDAY, feed
from tests.support import DATA
from tests.tables.saving import FORMATS, LINE_TOML, line_folder, save, zipped

ODD_CELLS = [
    *(
        "",
        " ",
        "-",
        "0",
        "1",
        "-1",
        "7",
        "48",
        "0.5",
        "1e308",
        "1e-320",
        "9" * 30,
        "nan",
        "1,234",
        "1.234",
        "²",
        "٣",
    ),
    *(
        "A",
        "B",
        "C",
        "D",
        "Zoo",
        "Total",
        "exit",
        "entry",
        "=1+1",
        "'",
        '"',
        "\n",
        "\0",
        "#",
        "é",
        "강",
        "x" * 300,
    ),
    *(
        "0:00",
        "23:59",
        "24:00",
        "71:59:59",
        "7-7",
        "23-1",
        "5 PM",
        "before 0",
        "2025-08",
        "2025-13",
        "0000-00-00",
    ),
    *(
        "9999-12-31",
        "00010101",
        "01/02/2025",
        "2025-08-06 07:00",
        "1900-01-01",
        "hour",
        "date",
        "origin",
        "t0",
        "t1",
    ),
]
ODD_BYTES = [
    b",",
    b";",
    b"\t",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"\xff\xfe",
    b"\xe9",
    b"\xb0\xa1",
    b"=",
    b"[",
    b"\\",
    b"9",
]
RIDERSHIP = [
    "date,hour,origin,destination,passengers\n2025-08-06,7,A,C,10\n2025-08-06,8,C,Zoo,4\n2025-08-06,0,B,A,2",
    "time,,A,B,C\n07:00-08:00,A,0,5,6\n07:00-08:00,B,2,0,3\n08:00-09:00,C,1,1,0",
    "station,direction,7,8\nA,entry,5,6\nA,exit,4,4\nC,entry,3,3\nC,exit,5,4\nZoo,entry,2,2\nZoo,exit,1,1",
    "station,start,end,entries,exits\nA,7:00,7:30,5,6\nB,7:00,7:30,6,5\nC,7:30,8:00,1,2",
]
RIDERSHIP.append(RIDERSHIP[0] + "\n2025-08-07,7,A,B,3\n2025-08-07,8,C,A,1")
READINGS = "station,gate,date,time,entries,exits\n" + "\n".join(
    f"{station},{gate},2025-08-06,{hour}:00,{gate * 99_000 + hour * 40},{gate * 500 + hour * 30}"
    for station in "AC"
    for gate in (1, 2)
    for hour in (8, 12, 16, 23)
)
TAPS = (
    "card,time,status,station\nK4711,2025-08-06 07:00:00,1,A\nK4711,2025-08-06 07:10:00,0,C\n"
    "K4712,2025-08-06 23:55:00,1,C\nK4712,2025-08-07 00:05:00,0,B\nK4713,2025-08-06 08:00:00,1,B"
)
RECIPES = {
    READINGS: 'running_totals = true\nmeter = ["gate"]\n[columns]\nstation = "station"\ntime = "time"',
    TAPS: (
        'records = true\nentry_codes = [1]\nexit_codes = [0]\n[columns]\ncard = "card"\ndirection = "status"'
    ),
    "Survey,,,,\nmode,from,to,AM,PM\nMetro,A,C,5,6\nMetro,Sea,B,2,3\nTram,A,B,-1,1": (
        'header_row = 2\n[periods]\nAM = "07:00-09:00"\nPM = "16:00-19:00"\n[where]\nmode = "Metro"\n'
        '[alias]\nSea = "C"'
    ),
    ",A,B,C\nA,0,5,6\nB,2,0,3\nC,1,1,0": 'matrix_rows = "destinations"\n[[files]]\nperiod = "07:00-08:00"',
}
UNEXPLAINED = [
    "A,7:00,5\nA,7:15,6\nC,7:00,2\nZoo,7:15,1",
    "kind,stop,AM Peak,midday,env,sum\nweekday,A Halt,1,2,3,6\nweekday,C Halt,2,2,2,6\nsunday,A Halt,1,1,1,3",
    "ref,hour,way,inQty,outQty\nA,7,north,5,6\nA,7,south,1,2\nB,(8),north,3,-1\nZoo,8,south,3,n/a",
    "date,hour,o,d,n\n"
    + "\n".join(f"0{day}/02/2025,{h},A,C,{h}" for day in (1, 2) for h in range(6, 28 - 7 * day, 2)),
]
ODD_VALUES = [
    "true",
    "false",
    "[]",
    "{}",
    '[""]',
    "[[1]]",
    "[{}]",
    "2",
    "99",
    "07:00:00",
    "2025-08-06",
    "inf",
]
DAYS_TOML = LINE_TOML.replace('demand = "demand.csv"\n', "") + (
    '\n[[days]]\ndemand = "demand.csv"\nweight = 3\n'
    '[[days]]\nname = "busy"\ndemand = "demand.csv"\nscale = 1.5\n'
)
TURNBACKS_TOML = LINE_TOML.replace("[trains]\n", "[trains]\ndepot_capacity = { A = 2 }\n") + (
    '\n[[turnbacks]]\nstation = "B"\ntracks = 2\nturnaround_s = 90\nturns = "up"\n'
)
STATIONS_WITH_DWELLS = "station,km,run_s,dwell_base_s\nA,0,,\nB,2,120,30\nC,5,180,0"
TIMINGS_TOML = LINE_TOML + (
    '\n[[timings]]\nname = "peak"\nperiods = ["06:10-06:20", "06:40-06:50"]\nstations = "stations.csv"\n'
    '[[shared_track]]\nroute = "Blue"\nstations = ["A", "B"]\n[route]\ntype = 0\nshort_name = "R"\n'
)
TIMING = "station,run_s,run_back_s,dwell_base_s,dwell_back_s\nC,200,,,\nB,130,140,30,35"
FEED = feed(
    *("ABCD", "DCBA", "BC", "ACD"),
    frequencies="trip_id,start_time,end_time,headway_secs\nt0,7:00:00,8:00:00,900",
    calendar_dates="service_id,date,exception_type\nWK,20260305,2",
    transfers="from_trip_id,to_trip_id,transfer_type\nt0,t1,4\nt1,t3,5",
)


def with_odd_cells(rows, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 4])):
        row, other = rng.choice(rows), rng.choice(rows)
        column, odd = rng.randrange(len(row)), rng.choice([*ODD_CELLS, *other * 4])
        for each in rows[1:] if rng.random() < 0.2 else [row]:
            each[column] = odd
        if rng.random() < 0.2:
            rows.insert(rng.randrange(len(rows)), list(rows.pop() if rng.random() < 0.5 else other))
    return rows


def with_odd_bytes(data, rng):
    for _ in range(rng.choice([1, 1, 3, 8])):
        at = rng.randrange(len(data) + 1)
        put = rng.choice([b"", rng.randbytes(1), rng.choice(ODD_BYTES)])
        data = data[:at] + put + data[at + rng.choice([0, 1, 1, len(put), len(put), 20]) :]
    return data


def damaged(text, rng):
    form = rng.choice(list(FORMATS)) if rng.random() < 0.3 else "csv"
    data = (
        FORMATS[form](with_odd_cells([row.split(",") for row in text.splitlines()], rng))
        if form != "xlsx"
        else None
    )
    data = data or FORMATS[form]([row.split(",") for row in text.splitlines()])
    return with_odd_bytes(data, rng) if rng.random() < 0.35 else data


def line_table(folder, rng):
    name = rng.choice(["stations", "demand"])
    text = (DATA / f"tiny/{name}.csv").read_text()
    if name == "stations" and rng.random() < 0.5:
        text = STATIONS_WITH_DWELLS
    load_line(
        line_folder(
            folder, toml=rng.choice([LINE_TOML, DAYS_TOML, TURNBACKS_TOML]), **{name: damaged(text, rng)}
        )
    )


def timing_table(folder, rng):
    save(folder / "peak.csv", damaged(TIMING, rng))
    load_line(
        line_folder(folder, toml=TIMINGS_TOML.replace('"]\nstations = "stations', '"]\nstations = "peak'))
    )


def line_toml(folder, rng):
    rows = with_odd_cells(
        [
            [row.partition("=")[0], row.partition("=")[2]]
            for row in rng.choice([LINE_TOML, DAYS_TOML, TURNBACKS_TOML, TIMINGS_TOML]).splitlines()
        ],
        rng,
    )
    data = "\n".join("=".join(filter(None, row)) for row in rows).encode()
    load_line(line_folder(folder, toml=with_odd_bytes(data, rng) if rng.random() < 0.5 else data))


def timetable(folder, rng):
    path = save(folder / "t.csv", damaged((DATA / "tiny/timetable.csv").read_text(), rng))
    read_timetable(path, load_line(DATA / "tiny"))


def workbook(folder, rng):
    """A working timetable, with odd cells and notes in it and beside it."""
    line = load_line(DATA / "tiny")
    path = export_table(
        line, read_timetable(DATA / "tiny/timetable.csv", line), folder / "t.xlsx", force=True
    )
    book = openpyxl.load_workbook(path)
    odd = [cell for cell in ODD_CELLS if "\0" not in cell]
    odd += ["arr", "dep", "Trip", "Block", "#REF!", 7.1, 710, 0.25, -1, 1e9, datetime.timedelta(minutes=5)]
    for _ in range(rng.choice([1, 2, 4, 12])):
        sheet, value = book[rng.choice(["Up", "Down"])], rng.choice([*odd, *[None] * 20])
        row, column = rng.randint(1, 11), rng.randint(1, 7)
        for each in range(row, 11) if rng.random() < 0.2 else [row]:
            sheet.cell(each, column).value = value
    book.save(path)
    read_timetable(path, line)


def first_try(folder, rng):
    """A table with no recipe. If it is refused with a draft, that must be a recipe, and is tried."""
    table = rng.choice([*RIDERSHIP, *RECIPES, *UNEXPLAINED])
    line, path = line_folder(folder), save(folder / "t", damaged(table, rng))
    for earlier in folder.glob("*recipe-draft*"):
        earlier.unlink()
    try:
        import_demand(line, path, force=True)
    except InputError:
        if not (draft := folder / "demand.recipe-draft.toml").exists():
            raise
        tomllib.loads(draft.read_text(encoding="utf-8"))
        import_demand(line, path, recipe=draft, force=True)
    must_work(load_line, folder)


def ridership(folder, rng):
    table, aliases = rng.choice(RIDERSHIP), "name,station,via\nZoo,,B\nBee,B,"
    table, aliases = (table, damaged(aliases, rng)) if rng.random() < 0.15 else (damaged(table, rng), aliases)
    choices = [
        ("by_exit", True),
        ("records", True),
        ("average", True),
        ("each_day", True),
        ("periods", "7-9"),
        ("leave_out", True),
    ]
    choices += [
        ("interchange", "B"),
        ("transfers", 3),
        ("mean_km", 4),
        ("other_line_min", 30),
        ("divide_by", 2),
    ]
    options = dict(rng.sample(choices, rng.choice([0, 0, 1, 2])))
    import_demand(
        line_folder(folder, toml=rng.choice([LINE_TOML, LINE_TOML, DAYS_TOML])),
        save(folder / "t", table),
        aliases=save(folder / "a", aliases),
        force=True,
        **options,
    )
    must_work(load_line, folder)


def odd_recipe(text, table, rng):
    lines, words = text.splitlines(), table.replace("\n", ",").split(",")
    for _ in range(rng.choice([1, 1, 2])):
        word = json.dumps(rng.choice(rng.choice([ODD_CELLS, words[:8], words])))
        value, at = rng.choice([word, word, rng.choice(ODD_VALUES)]), rng.randrange(len(lines))
        if rng.random() < 0.5:
            lines.insert(0, f"{rng.choice(list(ImportOptions.model_fields))} = {value}")
        else:
            lines[at] = f"{lines[at].partition(' =')[0]} = {value}" if rng.random() < 0.7 else ""
    data = "\n".join(lines).encode()
    return with_odd_bytes(data, rng) if rng.random() < 0.15 else data


def recipe(folder, rng):
    """Either the table or its recipe is damaged. The recipe that is written must give the same demand."""
    table, text = rng.choice(list(RECIPES.items()))
    table, text = (damaged(table, rng), text) if rng.random() < 0.5 else (table, odd_recipe(text, table, rng))
    path, stated = save(folder / "t", table), save(folder / "r.toml", text)
    made = import_demand(line_folder(folder), path, recipe=stated, force=True)
    must_work(load_line, folder)
    # The damage may have put a card's number in the recipe, or made it the heading of a column.
    kept = {key: value for key, value in tomllib.loads(made.recipe.read_text()).items() if key != "columns"}
    assert b"K471" in stated.read_bytes() or "K471" not in f"{made.path.read_text()}{kept}"
    dates = [date.isoformat() for date in made.dates]
    again = must_work(
        partial(import_demand, recipe=made.recipe, dates=dates, force=True), line_folder(folder), path
    )
    assert again.account.written == made.account.written


def gtfs(folder, rng):
    name = rng.choice([*FEED, "stop_times.txt", "stop_times.txt", "stops.txt"])
    rows = with_odd_cells([row.split(",") for row in FEED[name].splitlines()], rng)
    data = FORMATS["csv"](rows)
    data = zipped(FEED | {name: with_odd_bytes(data, rng) if rng.random() < 0.3 else data})
    path = save(folder / "f.zip", with_odd_bytes(data, rng) if rng.random() < 0.1 else data)
    terminals = tuple(rng.sample("ABCD", 2)) if rng.random() < 0.3 else None
    import_gtfs(path, folder / "line", route="r1", date=WEDNESDAY, terminals=terminals, force=True)
    must_work(read_timetable, folder / "line/timetable.csv", must_work(load_line, folder / "line"))


def must_work(read, *arguments):
    try:
        return read(*arguments)
    except InputError as error:
        raise AssertionError("what an import wrote cannot be read") from error


READERS = [line_table, timing_table, line_toml, timetable, workbook, ridership, recipe, first_try, gtfs]


def outcome(reader, folder, seed):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            reader(folder, random.Random(seed))
        except InputError:
            return "refused"
    return "read"


def main(seconds, seed=0):
    logging.disable(logging.WARNING)
    counts, slowest, end = Counter(), 0.0, time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder:
        while (began := time.monotonic()) < end:
            reader = READERS[(seed := seed + 1) % len(READERS)]
            try:
                counts[outcome(reader, Path(folder), seed)] += 1
            except Exception as error:
                counts["crashed"] += 1
                print(f"{reader.__name__}, seed {seed}: {error!r} from {error.__cause__!r}", flush=True)
            slowest = max(slowest, time.monotonic() - began)
    print(f"{dict(counts)}; the slowest took {slowest:.1f} s")
    return bool(counts["crashed"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
