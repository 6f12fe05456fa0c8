"""metroplan check"""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

from metroplan.cli import options
from metroplan.cli.line_changes import LineChanges
from metroplan.cli.text.streams import notice

_SHOWN_A_RULE = 5


def check(
    line: options.LineArgument,
    timetable: options.TimetableArgument,
    changes: options.With = None,
    regular: options.Regular = False,
    alpha: options.Alpha = None,
    as_json: Annotated[bool, Option("--json", help="Print the figures and every violation as JSON.")] = False,
) -> None:
    """Score any timetable, and list the rules that it breaks."""
    import metroplan
    from metroplan.cli.text.plans import broken_rules, print_figures, print_heading, print_service
    from metroplan.cli.text.replays import print_reserve
    from metroplan.planning.saving.summaries import figures_by_day, service_summary

    loaded = LineChanges(changes, regular).line(line)
    found = metroplan.check(loaded, timetable, alpha=0.5 if alpha is None else alpha)
    if found.blocks_inferred:
        notice(f"{timetable} has no blocks, so its circulation is inferred.")
    if as_json:
        violations = [asdict(violation) for violation in found.violations]
        context = {"blocks_inferred": found.blocks_inferred, "synthetic_demand": loaded.synthetic_demand}
        figures = figures_by_day(found.figures, found.days) | service_summary(found)
        print(json.dumps({**figures, **context, "violations": violations}, indent=2))
    else:
        print_heading(loaded)
        print_figures(found)
        print_reserve(loaded)
        print_service(loaded, found)
        print(f"\nNot feasible. It breaks: {broken_rules(found)}." if found.violations else "\nFeasible.")
        for rule, count in found.broken_rules().items():
            for fault in [each for each in found.violations if each.rule == rule][:_SHOWN_A_RULE]:
                print(f"  {rule}: {fault.trip or '-'} at {fault.station}, {fault.time}: {fault.message}")
            if count > _SHOWN_A_RULE:
                print(f"  {rule}: and {count - _SHOWN_A_RULE:,} more, which --json lists")
    if found.violations:
        raise Exit(1)
