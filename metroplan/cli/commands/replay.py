"""metroplan replay"""

import json
import sys
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Option

from metroplan.cli import options
from metroplan.cli.line_changes import LineChanges
from metroplan.cli.search_steps import finish
from metroplan.cli.text.streams import notice
from metroplan.core import InputError


def replay(
    line: options.LineArgument,
    timetable: options.TimetableArgument,
    changes: options.With = None,
    regular: options.Regular = False,
    alpha: options.Alpha = None,
    baseline: options.Baseline = None,
    as_json: Annotated[bool, Option("--json", help="Print the figures, with each day's, as JSON.")] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Save a run folder, with its report.")] = None,
    force: options.Force = False,
    no_report: options.NoReport = False,
) -> None:
    """Run any timetable on a line's days, and see how late it gets."""
    import metroplan
    from metroplan.cli.text.replays import print_replay
    from metroplan.planning.results.replay import replay_summary
    from metroplan.storage.run_folder import reserving

    if out:
        for given in filter(None, (timetable, baseline)):
            if out.resolve() == (given if given.is_dir() else given.parent).resolve():
                raise InputError(f"{out} holds the timetable itself. Choose another folder for the replay.")
    with reserving(out, force) if out else nullcontext():
        loaded = LineChanges(changes, regular).line(line)
        ran = metroplan.replay(loaded, timetable, alpha=0.5 if alpha is None else alpha, baseline=baseline)
        folder = ran.save(out, force=force) if out else None
    for path, each in ((timetable, ran), (baseline, ran.baseline)):
        if each and each.assessment.blocks_inferred:
            notice(f"{path} has no blocks, so its circulation is inferred.")
    if as_json:
        print(json.dumps(replay_summary(ran), indent=2))
    else:
        print(f"{ran.line.title}\n")
        print_replay(ran)
    if folder:
        with redirect_stdout(sys.stderr if as_json else sys.stdout):
            finish(folder, no_report=no_report, run=ran)
