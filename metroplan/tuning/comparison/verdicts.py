"""What the tests allow one to say, in words."""

from collections.abc import Mapping, Sequence

from metroplan.core.wording import counted, listed
from metroplan.tuning.comparison.statistics import PairTest, Ranking, seeds_needed

MOST_LISTED = 4
"""A verdict on more lines than this sums them up."""


def too_few_seeds(tests: Sequence[PairTest], where: str = "") -> str:
    needed = seeds_needed(len(tests), paired=any(test.paired for test in tests))
    return f"The seeds are too few to show any difference{where}: it takes at least {needed}."


def verdict(
    leaders: Mapping[str, str], tests: Sequence[PairTest], titles: Mapping[str, str], noun: str = "line"
) -> str:
    """`leaders` maps each line to the solver with the best median there, and `titles` to its title."""
    if not leaders:
        return "No run has finished."
    if not tests:
        return "Only one solver has results, so there is nothing to compare."
    if all(test.too_few for test in tests):
        return too_few_seeds(tests)
    findings = {
        line: _finding(leader, [t for t in tests if t.line == line]) for line, leader in leaders.items()
    }
    if len(findings) > 1 and len(distinct := set(findings.values())) == 1:
        return f"On {'both' if len(findings) == 2 else 'all'} {noun}s, {distinct.pop()}."
    return " ".join(f"On {titles[line]}, {finding}." for line, finding in findings.items())


def overall_verdict(ranking: Ranking, tests: Sequence[PairTest]) -> str:
    """For many lines: who has the best mean rank, what Friedman's test says, and how the leader fared."""
    best = min(ranking.mean_ranks.values())
    leaders = [solver for solver, rank in ranking.mean_ranks.items() if rank == best]
    sentences = [f"{listed(leaders)} {'share' if leaders[1:] else 'has'} the best mean rank, {best:.2f}."]
    sentences.append(ranking.finding)
    if all(test.too_few for test in tests):
        return " ".join([*sentences, too_few_seeds(tests, f" on one {ranking.noun}")])
    for leader in leaders:
        winners = [test.winner for test in tests if leader in (test.first, test.second)]
        won = winners.count(leader)
        sentences.append(
            f"Of its {counted(len(winners), 'test')} against one other solver on one {ranking.noun}, "
            f"{leader} wins {won} and loses {len(winners) - won - winners.count(None)}."
        )
    return " ".join(sentences)


def _finding(leader: str, tests: Sequence[PairTest]) -> str:
    rivals = {t.second if t.first == leader else t.first: t for t in tests if leader in (t.first, t.second)}
    if not rivals:
        return f"only {leader} has results"
    beaten = [rival for rival, test in rivals.items() if test.winner == leader]
    ahead = [rival for rival, test in rivals.items() if test.winner == rival]
    level = [rival for rival, test in rivals.items() if test.winner is None]
    clauses = []
    if beaten:
        clauses.append(f"{leader} is better than {listed(beaten)}")
    if ahead:
        clauses.append(f"{leader} has the best median but ranks below {listed(ahead)}")
    if level:
        clauses.append(f"no difference is shown between {leader} and {listed(level, 'or')}")
    return ", and ".join(clauses)
