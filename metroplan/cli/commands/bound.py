"""metroplan bound, and the last step of solve --bound"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from metroplan.cli import options
from metroplan.cli.line_changes import LineChanges
from metroplan.cli.text.streams import notice, print_paragraph, progress_bar
from metroplan.core import Observer, Progress

if TYPE_CHECKING:
    from metroplan.planning.results.plan import Plan


def bound(
    line: options.LineArgument = "xian-line1",
    changes: options.With = None,
    regular: options.Regular = False,
    alpha: options.Alpha = None,
    seconds: Annotated[
        float | None, Option(metavar="S", help="The most time to spend.  [default: 60]")
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="The steps to take, in place of --seconds. The result repeats.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the bound as JSON.")] = False,
) -> None:
    """Prove a lower bound on z, the weighted total cost of any plan."""
    import metroplan
    from metroplan.planning.results.optimality import bound_sentence, early_stop, ignored_rules

    loaded = LineChanges(changes, regular).line(line)
    with _watching() as observer:
        proven = metroplan.bound(
            loaded,
            alpha=0.5 if alpha is None else alpha,
            seconds=seconds,
            iterations=iterations,
            observers=[observer],
        )
    if as_json:
        keys = ("bound", "alpha", "seconds", "covers", "iterations", "interrupted", "still_rising")
        print(json.dumps({key: getattr(proven, key) for key in keys}, indent=2))
    else:
        print(f"{loaded.title}\n{proven.iterations:,} iterations in {proven.seconds:.1f} s\n")
        print(bound_sentence(proven))
        if proven.covers != "all plans":
            print("This line allows short trips, and a plan that has some may cost less.")
    # An interrupted run has its own notice, which says the same.
    unsettled = None if proven.interrupted else early_stop(proven)
    for remark in filter(None, (unsettled, ignored_rules(loaded))):
        (notice if as_json else print_paragraph)(remark)
    if proven.interrupted:
        notice("Interrupted: this bound is proven, but more time may raise it.")
        raise Exit(130)


def add_bound(plan: "Plan", *, short_trips: bool) -> "Plan":
    from metroplan.planning.bound import with_bound

    with _watching() as observer:
        return with_bound(plan, short_trips=short_trips, observers=[observer])


@contextmanager
def _watching() -> Iterator[Observer]:
    from metroplan.planning.results.optimality import rounded_down

    with progress_bar("bound") as show:

        def observe(progress: Progress) -> None:
            show(progress.share, "" if progress.z is None else f"z at least {rounded_down(progress.z)}")

        yield observe
