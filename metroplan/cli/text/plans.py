"""Plans and fronts in a few lines of text."""

from collections import Counter

from metroplan.cli.text.bands import print_bands
from metroplan.cli.text.fleets import print_fleet_sizes
from metroplan.cli.text.replays import print_baseline_replay, print_fragility, print_reserve
from metroplan.cli.text.streams import print_paragraph, print_table
from metroplan.planning.results.bands import regularity_cost
from metroplan.planning.results.front import Front, Point
from metroplan.planning.results.optimality import optimality
from metroplan.planning.results.plan import Plan
from metroplan.planning.results.replay import Replay
from metroplan.planning.results.search_record import SearchRecord
from metroplan.planning.results.timings import TIMINGS_NOTE, timing_table
from metroplan.problems.metro.checker import Assessment, Figures
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable

_HOURS_A_ROW = 24
_POINT_COLUMNS = "passenger_cost", "operator_cost", "trips", "fleet", "unserved"
_POINTS_SHOWN = 9
_HIDDEN_IF_ZERO = ("crowded, passenger-min", "short trips")


def print_heading(line: Line, search: SearchRecord | None = None) -> None:
    print(line.title)
    if search:
        print(
            f"{search.strategy} on {search.encoding}, seed {search.seed}: "
            f"{search.evaluations:,} evaluations in {search.seconds:.1f} s"
        )
    print()


def figure_rows(*columns: Figures) -> list[list[str]]:
    def described(figures: Figures) -> dict[str, str]:
        served = figures.served or 1
        return {
            f"z at alpha {figures.alpha:g}": f"{figures.z:,.0f}",
            "z1, passengers' time and fares": f"{figures.z1:,.0f}",
            "z2, unserved passengers": f"{figures.z2:,.0f}",
            "z3, operator": f"{figures.z3:,.0f}",
            "mean wait, min": f"{figures.waiting_min / served:.2f}",
            "mean ride, min": f"{figures.riding_min / served:.2f}",
            "crowded, passenger-min": f"{figures.crowded_min:,.0f}",
            "served": f"{figures.served:,.0f}",
            "unserved": f"{figures.unserved:,.0f}",
            "trips": f"{figures.trips:,}",
            "short trips": f"{figures.short_trips:,}",
            "bands": f"{figures.bands:,}",
            "profiles": f"{figures.profiles:,}",
            "connections": f"{figures.connections:,}",
            "depot moves": f"{figures.depot_moves:,}",
            "fleet": f"{figures.fleet:,}",
        }

    tables = [described(figures) for figures in columns]
    rows = [[name, *(table[name] for table in tables)] for name in tables[0]]
    return [row for row in rows if row[0] not in _HIDDEN_IF_ZERO or {*row[1:]} != {"0"}]


def print_figures(found: Assessment, title: str = "", baseline: Assessment | None = None) -> None:
    """A timetable's figures, beside those of its worst day if it has several, and of any baseline."""
    columns = [(title, found.figures)]
    if several := len(found.days) > 1:
        columns = [(f"{title} mean".strip(), found.figures), ("worst day", found.worst_day.figures)]
    if baseline:
        columns.append(("baseline mean" if several else "baseline", baseline.figures))
    rows = figure_rows(*(figures for _, figures in columns))
    if len(columns) > 1:
        rows.insert(0, ["", *(heading for heading, _ in columns)])
    if baseline:
        ours, theirs = (f"{len(each.violations):,}" for each in (found, baseline))
        rows.append(["violations", ours, *[""] * several, theirs])
    print_table(rows)
    if several:
        print(f"\nThe worst of the {len(found.days)} days, by z, is {found.worst_day.name}.")


def print_service(line: Line, found: Assessment, baseline: Assessment | None = None) -> None:
    """The bands and any timings. With short trips allowed, also the patterns and the longest gap and hold."""
    print_bands(line, found)
    if timings := timing_table(line, found.timetable, baseline.timetable if baseline else None):
        print("\nTimings")
        print_table([timings.headings, *timings.rows], left=2)
        print_paragraph(TIMINGS_NOTE)
    if not line.allows_short_trips:
        return
    print("\nTrips by pattern")
    rows = [[pattern.first, pattern.last, f"{pattern.count:,}"] for pattern in found.patterns]
    print_table([["from", "to", "trips"], *rows], left=2)
    print()
    if gap := found.longest_gap:
        print(
            f"Longest gap between full trips: {gap.seconds:,} s at {gap.station}, "
            f"until {gap.trip} leaves at {gap.time}."
        )
        if line.service.max_gap_s is None:
            print(
                f"  service.max_headway_s ({line.service.max_headway_s:,}) limits it at the terminal. "
                "Further along, holds and longer stops let it grow.\n"
                "  Set service.max_gap_s to limit it at every station."
            )
        else:
            print(f"  service.max_gap_s ({line.service.max_gap_s:,}) limits it at every station.")
    if hold := found.longest_hold:
        print(
            f"Longest hold: {hold.seconds:,} s in all for {hold.trip}, "
            f"with the most at {hold.station} ({hold.time}).\n"
            f"  service.max_hold_s ({line.service.max_hold_s:,}) limits it, and so what holds add to a gap."
        )
    else:
        print(f"No trip is held. service.max_hold_s allows {line.service.max_hold_s:,} s.")


def print_plan(plan: Plan) -> None:
    print_heading(plan.line, plan.search)
    print_figures(plan.assessment, "plan", plan.baseline)
    print_reserve(plan.line)
    if plan.baseline_replay:
        _print_baseline(plan.baseline_replay)
    if plan.terms:
        print()
        rows = [
            [f"{name} ({c.adds_to or 'constraint'})", f"{c.amount:,.0f}"] for name, c in plan.terms.items()
        ]
        print_table([*rows, ["z with these terms", f"{plan.objective:,.0f}"]])
    _print_trips_an_hour(plan.timetable)
    print_service(plan.line, plan.assessment, plan.baseline)
    if cost := regularity_cost(plan):
        print()
        print_paragraph(cost)
    print_fragility(plan.line, plan.fragility)
    if proven := optimality(plan):
        print(f"\n{proven}")


def print_front(front: Front) -> None:
    print_heading(front.line, front.search)
    points, knee = front.points, front.knee
    columns = list(dict.fromkeys([*_POINT_COLUMNS, *knee.measured]))
    shown = {points[(len(points) - 1) * step // (_POINTS_SHOWN - 1)] for step in range(_POINTS_SHOWN)} | {
        knee
    }
    rows = [
        [
            f"{point.number:,}",
            *(_figure_text(front, point, name) for name in columns),
            "knee" * (point is knee),
        ]
        for point in sorted(shown, key=lambda point: point.number)
    ]
    print_table([["point", *(name.replace("_", " ") for name in columns), ""], *rows], left=0)
    if front.fleet_sizes:
        print_fleet_sizes(front)
    reference = ", ".join(
        f"{value:,.4g}"
        if abs(value) < 100 and name in knee.measured
        else f"{value:,.{int(name == 'fleet')}f}"
        for name, value in zip(front.objectives, front.reference_point, strict=True)
    )
    print(
        f"\n{len(points)} points, all in front.csv. "
        f"Hypervolume {front.hypervolume:.6g} against ({reference}).\n"
        f"Kept to plans that leave at most {front.max_unserved * 100:g} % of demand unserved beyond the "
        f"least found ({front.least_unserved:,.0f}).\n--max-unserved changes that."
    )
    print_reserve(front.line)
    if front.baseline_replay:
        print()
        print_figures(front.pick(knee=True).assessment, "knee", front.baseline)
        _print_baseline(front.baseline_replay)


def broken_rules(assessment: Assessment) -> str:
    return ", ".join(f"{rule} {count:,}" for rule, count in assessment.broken_rules().items())


def _figure_text(front: Front, point: Point, name: str) -> str:
    """In whole units, unless a term's amounts are too small to tell apart so."""
    small = name in point.measured and max(abs(each.figure(name)) for each in front.points) < 100
    return f"{point.figure(name):,.4g}" if small else f"{point.figure(name):,.0f}"


def _print_baseline(ran: Replay) -> None:
    baseline = ran.assessment
    if baseline.violations:
        print(f"\nThe baseline breaks: {broken_rules(baseline)}.")
    if baseline.blocks_inferred:
        print("The baseline has no blocks, so its circulation is inferred.")
    print_baseline_replay(ran)


def _print_trips_an_hour(timetable: Timetable) -> None:
    counts = Counter((trip.start // 3600, trip.up) for trip in timetable.trips)
    hours = range(min(counts)[0], max(counts)[0] + 1)
    print("\nTrips an hour")
    for first in range(0, len(hours), _HOURS_A_ROW):
        some = hours[first : first + _HOURS_A_ROW]
        rows = [[way, *(str(counts[hour, way == "up"]) for hour in some)] for way in ("up", "down")]
        print_table([["hour", *(f"{hour:02}" for hour in some)], *rows])
