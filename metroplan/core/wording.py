"""Phrases that comparisons, studies and reports share."""

from collections.abc import Sequence

from metroplan.core.budget import Budget

_MOST_NAMED = 3


def listed(names: Sequence[str], last_word: str = "and") -> str:
    return f"{', '.join(names[:-1])} {last_word} {names[-1]}" if len(names) > 1 else "".join(names)


def some_of(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    """The names if they are few, and otherwise the first with a count of the rest."""
    if len(names) <= most + 1:
        return listed(names)
    return listed([*names[:most], f"{len(names) - most:,} more"])


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{round(count):,} {noun if round(count) == 1 else plural or noun + 's'}"


def budget_text(budget: Budget) -> str:
    return (
        f"{budget.seconds:g} s" if budget.evaluations is None else counted(budget.evaluations, "evaluation")
    )


def figure(value: float | None) -> str:
    """A cost in whole units, unless it is small."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
