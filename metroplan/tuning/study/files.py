"""A study's folder."""

from dataclasses import asdict, fields, replace
from pathlib import Path

from metroplan.storage.atomic import write_text
from metroplan.storage.run_folder import SUMMARY, PathLike, report_corruption, write_summary
from metroplan.storage.toml import toml_text
from metroplan.tables.writing import write_table
from metroplan.tuning.comparison.files import ComparisonIndex, summary_of, write_tables
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.records import Run
from metroplan.tuning.store import Store, adapter, remove
from metroplan.tuning.study.objective import TrialObjective
from metroplan.tuning.study.result import Study, Trial
from metroplan.tuning.wording import budget_text

_SAVED = [field for field in fields(Study) if field.name not in ("folder", "validation")]
_COLUMNS = ("number", "state", "value", "passenger_cost", "operator_cost", "overrun", "seeds", "evaluations")
_FRESH_TABLES = (
    "runs.csv",
    "curves.csv",
    "standings.csv",
    "tests.csv",
    "ranks.csv",
    "tables.md",
    "tables.tex",
)


def open_study(folder: PathLike) -> Study:
    """Open a saved study, without making any run.

    Args:
        folder: The folder that `tune` wrote.

    Returns:
        The `Study`, as `tune` returned it.

    Raises:
        InputError: The folder is missing or damaged, or holds something else, or `tune` was killed there and
            has not been resumed.

    Example:
        >>> print(metroplan.open_study("runs/my-study").verdict)
    """
    folder = Path(folder)
    summary = summary_of(folder, "study", "tune")
    with report_corruption(folder / SUMMARY):
        saved = {field.name: adapter(field.type).validate_python(summary[field.name]) for field in _SAVED}
        index = adapter(ComparisonIndex | None).validate_python(summary["validation"])
        return Study(folder, validation=index and index.comparison(Store(folder)), **saved)


def save_study(
    store: Store, study: Study, validation: ComparisonIndex | None, conditions: Conditions
) -> Study:
    study = replace(study, validation=validation.comparison(store) if validation else None)
    _write_trials(study)
    _write_params(study)
    if study.validation:
        write_tables(study.validation, [study.verdict, *study.notes])
    else:
        remove(study.folder, *_FRESH_TABLES)
    runs: list[Trial | Run] = [*study.trials, *(study.validation.runs if study.validation else ())]
    content = {
        "verdict": study.verdict,
        "notes": study.notes,
        "gain_is_real": study.gain_is_real,
        "interrupted": study.interrupted,
        "best_trial": study.best and study.best.number,
        "settings": study.settings,
        "seed": study.seeds[0],
        "evaluations": sum(run.evaluations for run in runs),
        "seconds": sum(run.seconds for run in runs),
        "terms": conditions.terms,
        "repairs": conditions.repairs,
        **{f.name: adapter(f.type).dump_python(getattr(study, f.name), mode="json") for f in _SAVED},
        "validation": validation and asdict(validation),
    }
    write_summary(study.folder, "study", content)
    return study


def _write_trials(study: Study) -> None:
    names, columns = [dimension.name for dimension in study.space], (*_COLUMNS, "seconds", "error")
    rows = [[*(getattr(t, c) for c in columns), *(t.params[name] for name in names)] for t in study.trials]
    write_table(study.folder / "trials.csv", (*columns, *(f"params_{name}" for name in names)), rows)
    shares = [(figure, *pair) for figure, own in study.importances.items() for pair in own.items()]
    write_table(study.folder / "importances.csv", ("figure", "parameter", "importance"), shares)


def _write_params(study: Study) -> None:
    if study.best:
        write_text(study.folder / "best.toml", _params_text(study, study.best))
    remove(study.folder, "front/trial-*.toml")
    for trial in study.front if study.goal == "both_costs" else ():
        write_text(study.folder / "front" / f"trial-{trial.number}.toml", _params_text(study, trial))


def _params_text(study: Study, trial: Trial) -> str:
    settings = study.settings_of(trial)
    alpha = TrialObjective(study.goal, study.alpha, study.lines).plan_alpha(settings)
    heading = f"# Trial {trial.number}, tuned for runs of {budget_text(study.budget)}.\n"
    return heading + toml_text(
        {"solver": study.solver, "encoding": study.encoding, "alpha": alpha, **settings}
    )
