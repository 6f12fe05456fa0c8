"""The errors that a user can mend. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable
from typing import Self

_MOST_LISTED = 12


class MetroplanError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(MetroplanError, ValueError):
    """A file, option or argument is wrong. The message says where, and how to mend it."""

    @classmethod
    def unknown(cls, what: str, name: str, known: Iterable[str], *, where: str = "") -> Self:
        """The error for a name that is not known. It suggests the nearest one, or else lists the choices.

        Args:
            what: The kind of thing that was named, such as "argument".
            name: The name that was given.
            known: The names that would do.
            where: What the message starts with, such as a solver's name. Default: nothing.
        """
        return cls(f"{where}: " * bool(where) + unknown(what, name, known))


class NoFeasiblePlanError(MetroplanError):
    """No solution keeps every rule. The message names the rule that stands in the way."""


class ScoreMismatchError(MetroplanError):
    """A run's result does not have the costs that the search recorded. The message gives the cause."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for, if any is close."""
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.6)
    return folded[matches[0]] if matches else None


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """A sentence or two on an unknown name: the nearest match, or else the choices."""
    choices = list(known)
    if match := nearest(name, choices):
        return f"unknown {what} {name!r}. Did you mean {match!r}?"
    if not choices:
        return f"unknown {what} {name!r}. There are none to choose from."
    more = ", ..." if len(choices) > _MOST_LISTED else "."
    return f"unknown {what} {name!r}. Choose from: {', '.join(choices[:_MOST_LISTED])}{more}"
