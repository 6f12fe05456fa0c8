"""A study's folder."""

from collections.abc import Collection
from dataclasses import MISSING, asdict, fields, replace
from pathlib import Path

from metroplan.core.wording import budget_text
from metroplan.storage.atomic import write_text
from metroplan.storage.params import params_text
from metroplan.storage.run_folder import SUMMARY, PathLike, report_corruption, write_summary
from metroplan.tables.writing import write_table
from metroplan.tuning.comparison.csv_files import write_records
from metroplan.tuning.comparison.files import ComparisonIndex, summary_of, write_tables
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.records import BETWEEN_ENCODINGS, Run
from metroplan.tuning.store import Store, adapter
from metroplan.tuning.study.objective import TrialObjective
from metroplan.tuning.study.result import Study
from metroplan.tuning.study.trial import Finalist, Trial

_SAVED = [field for field in fields(Study) if field.name not in ("folder", "validation")]
_BEFORE_COSTS = ("number", "state", "value")
_AFTER_COSTS = ("overrun", "seeds", "evaluations", "seconds", "error")
_AFTER_PARAMS = ("runs", "rank", "wins", "losses")
_FRESH_TABLES = (
    "runs.csv",
    "curves.csv",
    "standings.csv",
    "tests.csv",
    "ranks.csv",
    "gaps.csv",
    "rank_tests.csv",
    "ert.csv",
    "ecdf.csv",
    "pairs.csv",
    "fronts.csv",
    "reference.csv",
    "attainment.csv",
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
        # Earlier formats lack the fields that have a default.
        present = [f for f in _SAVED if f.name in summary or f.default is f.default_factory is MISSING]
        saved = {field.name: adapter(field.type).validate_python(summary[field.name]) for field in present}
        index = adapter(ComparisonIndex | None).validate_python(summary["validation"])
        return Study(folder, validation=index and index.comparison(Store(folder)), **saved)


def save_study(
    store: Store,
    study: Study,
    validation: ComparisonIndex | None,
    conditions: Conditions,
    none_by_default: Collection[str],
    has_stages: bool,
) -> Study:
    """`none_by_default` names the settings that the solver itself leaves at None."""
    study = replace(study, validation=validation.comparison(store) if validation else None)
    if study.interrupted:
        store = store.in_place()
        fresh = study.validation and replace(study.validation, folder=store.folder)
        study = replace(study, folder=store.folder, validation=fresh)
    runs: list[Trial | Run] = [*study.trials, *(study.validation.runs if study.validation else ())]
    content = {
        "verdict": study.verdict,
        "notes": study.notes,
        "gain_is_real": study.gain_is_real,
        "interrupted": study.interrupted,
        "best_trial": study.best and study.best.number,
        "training_record": study.training_record and study.training_record._asdict(),
        "test_record": study.test_record and study.test_record._asdict(),
        "settings": study.settings,
        "seed": study.seeds[0],
        "evaluations": sum(run.evaluations for run in runs),
        "seconds": sum(run.seconds for run in runs),
        **{key: conditions.as_saved()[key] for key in ("terms", "repairs", "max_unserved")},
        **{f.name: adapter(f.type).dump_python(getattr(study, f.name), mode="json") for f in _SAVED},
        "validation": validation and asdict(validation),
    }
    with store.concluding() as change:
        _write_trials(change.folder, study)
        change.remove(study.folder.glob("front/trial-*.toml"))
        _write_params(change.folder, study, none_by_default, has_stages)
        if study.validation:
            write_tables(change, study.validation, [study.verdict, *study.notes])
        else:
            change.remove(study.folder / name for name in _FRESH_TABLES)
        # Earlier readers would take the trial of best value for the winner.
        write_summary(change.folder, "study", content | {"format": 3}, store.work)
    return study


def _write_trials(folder: Path, study: Study) -> None:
    names, costs = [dimension.name for dimension in study.space], study.cost_names
    rows = [
        [
            *(getattr(trial, column) for column in _BEFORE_COSTS),
            *(trial.costs or [None] * len(costs)),
            *(getattr(trial, column) for column in _AFTER_COSTS),
            *(None if name in trial.idle else trial.params[name] for name in names),
            *(getattr(trial, column) for column in _AFTER_PARAMS),
        ]
        for trial in study.trials
    ]
    own = [
        f"cost_{name}" if name in (*_BEFORE_COSTS, *_AFTER_COSTS, *_AFTER_PARAMS) else name for name in costs
    ]
    header = (*_BEFORE_COSTS, *own, *_AFTER_COSTS, *(f"params_{name}" for name in names), *_AFTER_PARAMS)
    write_table(folder / "trials.csv", header, rows)
    write_records(folder / "final.csv", study.finalists, [column.name for column in fields(Finalist)])
    shares = [(figure, *pair) for figure, own in study.importances.items() for pair in own.items()]
    write_table(folder / "importances.csv", ("figure", "parameter", "importance"), shares)


def _write_params(folder: Path, study: Study, none_by_default: Collection[str], has_stages: bool) -> None:
    files = {"best.toml": study.best} if study.best else {}
    if study.goal == "both_costs":
        files |= {f"front/trial-{trial.number}.toml": trial for trial in study.front}
    for name, trial in files.items():
        settings = study.settings_of(trial)
        alpha = TrialObjective(study.goal, study.alpha, study.lines).plan_alpha(settings)
        # A run that names its encoding has one stage, and so would not be the search that was tuned.
        encoding = None if has_stages or BETWEEN_ENCODINGS in study.encoding else study.encoding
        purpose = {"solver": study.solver, "encoding": encoding, "alpha": alpha}
        heading = f"# Trial {trial.number}, tuned for runs of {budget_text(study.budget)}.\n"
        write_text(folder / name, heading + params_text(purpose, settings, none_by_default))
