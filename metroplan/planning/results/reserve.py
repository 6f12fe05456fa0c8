"""A line's reserve in words, so that no reader takes it for a day that was counted."""

from metroplan.problems.metro.line import Line


def reserve_sentence(line: Line) -> str | None:
    """None if the line has no reserve."""
    if not line.service.reserve:
        return None
    usual = "the busiest of the line's own days" if len(line.own_days) > 1 else "the line's demand"
    return (
        f"The reserve is an added day, with {line.service.reserve * 100:g} % more passengers than {usual}. "
        "It has a fifth of the weight in the means."
    )
