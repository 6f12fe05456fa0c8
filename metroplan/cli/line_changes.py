"""`--with` and `--regular`: the line that a command works on, changed for the one run."""

from typing import TYPE_CHECKING, NamedTuple

from metroplan.cli.options import named_values
from metroplan.core import InputError

if TYPE_CHECKING:
    from metroplan.problems.metro.line import Line
    from metroplan.tuning.arguments import ProblemSources


class LineChanges(NamedTuple):
    """The `pairs` that were given to `--with`, and whether `--regular` was given."""

    pairs: list[str] | None
    regular: bool

    @property
    def asked(self) -> bool:
        return bool(self.pairs) or self.regular

    def line(self, source: "str | Line") -> "Line":
        from metroplan.problems.metro.files import load_line
        from metroplan.problems.metro.files.typed_changes import with_typed_changes

        typed = named_values("--with", "KEY=VALUE, such as max_fleet=30", self.pairs)
        line = load_line(source)
        return with_typed_changes(line, typed, regular=self.regular) if self.asked else line

    def problems(self, sources: list[str]) -> "ProblemSources":
        """For `compare` and `tune`: every line that the `sources` stand for, changed."""
        if not (self.asked and sources):
            return sources
        from metroplan.problems.metro.line import Line
        from metroplan.tuning.arguments import load_problems

        problems = load_problems(sources)
        lines = []
        for name, problem in problems.items():
            if not isinstance(problem, Line):
                option = "--with" if self.pairs else "--regular"
                raise InputError(f"{option} changes a metro line, and {name} is not one. Leave it out.")
            try:
                lines.append(self.line(problem))
            except InputError as error:
                raise InputError(f"{name}: {error}" if len(problems) > 1 else str(error)) from None
        return lines
