"""From what a search found to a timetable that the checker has passed."""

from collections.abc import Sequence

from metroplan.core import InputError, NoFeasiblePlanError, Outcome, Scored, ScoreMismatchError, Term
from metroplan.core.rescoring import cost_difference
from metroplan.core.run import extras_for
from metroplan.planning.plan import Charge
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.line import OBJECTIVES, Line


def checked_assessment(line: Line, outcome: Outcome, scored: Scored, alpha: float) -> Assessment:
    """The checker's assessment of a solution, which must keep every rule and cost what its encoding says."""
    from metroplan.problems.metro.kernel import timetable_of

    departures = outcome.encoding.decode(scored.solution)
    if not isinstance(departures, Departures):
        raise InputError(
            f"The {outcome.encoding_name} encoding decodes to {type(departures).__name__}. "
            "Make its decode return a metroplan.Departures."
        )
    assessment = assess(line, timetable_of(line, departures), alpha)
    for violation in assessment.violations[:1]:
        raise NoFeasiblePlanError(
            f"The {outcome.encoding_name} encoding took a plan for feasible that breaks `{violation.rule}`: "
            f"{violation.trip} at {violation.station} {violation.message}. Report this to its authors."
        )
    # `optimise` has confirmed that the recorded costs are these, plus the terms.
    claimed = outcome.encoding.evaluate(scored.solution)[0]
    checked = [getattr(assessment.figures, name) for name in OBJECTIVES]
    if difference := cost_difference(OBJECTIVES, claimed, checked):
        raise ScoreMismatchError(
            f"The {outcome.encoding_name} encoding scored a plan wrongly: by the checker, {difference}. "
            "Its evaluate must give what metroplan.score_departures gives for the decoded plan."
        )
    return assessment


def term_charges(line: Line, assessment: Assessment, terms: Sequence[str | Term]) -> dict[str, Charge]:
    extras = extras_for(line, terms)
    amounts = extras.measure(Departures.of(assessment.timetable, line))
    return {term.name: Charge(amounts[term.name], term.adds_to) for term in extras.terms}
