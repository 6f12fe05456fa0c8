"""The options that several commands share."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

from metroplan.cli.text.streams import notice
from metroplan.core import InputError

LINE_HELP = "A line.toml, its folder, xian-line1 or suite:NAME."

LineArgument = Annotated[str, Argument(metavar="LINE", help=LINE_HELP)]
TimetableArgument = Annotated[
    Path, Argument(metavar="TIMETABLE", help="A timetable.csv, a workbook or a run folder.")
]
With = Annotated[
    list[str] | None,
    Option(
        "--with",
        metavar="KEY=VALUE",
        help="Change a key of the line for this run, such as max_fleet=30 or reserve=0.1. The value none "
        "lifts a limit. May be repeated.",
    ),
]
Regular = Annotated[
    bool,
    Option(
        "--regular",
        help="Add the rules of a timetable that a railway would publish: 12 bands, 3 profiles, a 15 s grid, "
        "a limit on gaps and a handover at turnbacks. Keys that the line or --with sets stay.",
    ),
]
Alpha = Annotated[
    float | None,
    Option(
        metavar="A",
        help="The weight on operator cost, from 0 to 1, in the total z = A * operator cost + "
        "(1 - A) * passenger cost.  [default: 0.5]",
        show_default=False,
    ),
]
EncodingName = Annotated[
    str | None,
    Option(
        "--encoding",
        metavar="NAME",
        help="How the solver represents a timetable: departures, short-trips, frequency, regular or "
        "regular-short-trips.  [default: the first that suits]",
    ),
]
Seed = Annotated[int, Option(metavar="N", help="The random seed.")]
Evaluations = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Try this many timetables. The same seed then gives the same result.  "
        "[default: set by the solver]",
    ),
]
Seconds = Annotated[
    float | None, Option(metavar="S", help="Search for this long, in place of --evaluations.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A solver's setting. `metroplan plugins` lists them."),
]
ParamsFile = Annotated[
    Path | None,
    Option("--params", metavar="FILE.toml", help="Settings from a file, such as tune's best.toml."),
]
Terms = Annotated[
    list[str] | None, Option("--term", metavar="NAME", help="Add a plugin's cost or constraint.")
]
Repairs = Annotated[list[str] | None, Option("--repair", metavar="NAME", help="Add a plugin's repair step.")]
Baseline = Annotated[
    Path | None, Option(metavar="TIMETABLE", help="Today's timetable, to replay and show beside the result.")
]
Out = Annotated[Path | None, Option(metavar="DIR", help="The run folder.  [default: a new one under runs/]")]
Force = Annotated[bool, Option("--force", help="Replace what is already there.")]
NoShortTrips = Annotated[
    bool,
    Option("--no-short-trips", help="Run every trip from terminal to terminal, whatever the line allows."),
]
NoReport = Annotated[bool, Option("--no-report", help="Skip report.html.")]


class Method(NamedTuple):
    """How to search, from the options and the params file together."""

    solver: str
    settings: dict[str, Any]
    encoding: str | None
    alpha: float


def passed_on(function: Callable[..., Any], given: Mapping[str, Any], **changed: Any) -> dict[str, Any]:
    """The keyword arguments for a command's function: the `given` options of those names, or `changed`.

    An option that was left out is None, and so keeps the function's own default.
    """
    declared = inspect.signature(function).parameters.values()
    keywords = {parameter.name for parameter in declared if parameter.kind is parameter.KEYWORD_ONLY}
    return {
        name: value for name, value in {**given, **changed}.items() if name in keywords and value is not None
    }


def named_values(option: str, form: str, pairs: list[str] | None) -> dict[str, str]:
    """A repeated option of the `form` NAME=VALUE, as a mapping. The last value for a name stands."""
    values = {}
    for pair in pairs or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise InputError(f"{option} {pair}: write it as {form}.")
        values[name] = value
    return values


def assignments(pairs: list[str] | None) -> dict[str, Any]:
    """`--set` as a mapping. The solver's settings turn the text into numbers."""
    given = named_values("--set", "NAME=VALUE, such as cooling=0.9", pairs)
    return {name: None if value.casefold() == "none" else value for name, value in given.items()}


def method(
    default_solver: str,
    solver: str | None,
    encoding: str | None,
    alpha: float | None,
    pairs: list[str] | None,
    params_file: Path | None,
) -> Method:
    """An option wins over the file, but the file's settings are never given to another solver."""
    from metroplan.core.parts import solver_class
    from metroplan.storage.params import Params, read_params

    params = read_params(params_file) if params_file else Params()
    if solver and params.solver and solver != params.solver:
        raise InputError(
            f"{params_file} holds settings for {params.solver}, not {solver}. Leave out --solver."
        )
    name = solver or params.solver or default_solver
    if params_file:
        try:
            solver_class(name).configured(params.settings)
        except InputError as error:
            raise InputError(f"{params_file}: {error}") from None
        if hasattr(solver_class(name).settings, "alpha") and params.alpha_is_ambiguous:
            notice(
                f"{params_file}: alpha is read as the weight in z, not as the setting of {name}. "
                "To give the setting, add format = 2 at the top, and put the settings under [settings]."
            )
    weight = next(weight for weight in (alpha, params.alpha, 0.5) if weight is not None)
    return Method(name, params.settings | assignments(pairs), encoding or params.encoding, weight)
