"""From what a search found to a timetable that the checker has passed."""

from collections.abc import Sequence

from metroplan.core import NoFeasiblePlanError, Outcome, Scored
from metroplan.core.run import extras_for
from metroplan.planning.plan import Charge
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.line import Line


def checked_assessment(line: Line, outcome: Outcome, scored: Scored, alpha: float) -> Assessment:
    from metroplan.problems.metro.encodings import model_for

    departures = outcome.encoding.decode(scored.solution)
    assessment = assess(line, model_for(line, departures).timetable(departures), alpha)
    for violation in assessment.violations[:1]:
        raise NoFeasiblePlanError(
            f"The {outcome.encoding_name} encoding took a plan for feasible that breaks `{violation.rule}`: "
            f"{violation.trip} at {violation.station} {violation.message}. Report this to its authors."
        )
    return assessment


def term_charges(line: Line, assessment: Assessment, terms: Sequence[str]) -> dict[str, Charge]:
    extras = extras_for(line, terms)
    amounts = extras.measure(Departures.of(assessment.timetable, line))
    return {term.name: Charge(amounts[term.name], term.adds_to) for term in extras.terms}
