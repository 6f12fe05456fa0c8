"""The command that puts a study's winner to use, under the conditions that it was tuned for."""

from pathlib import Path

from metroplan.core.fronts.filter import DEFAULT_MAX_UNSERVED
from metroplan.storage.run_folder import SUMMARY, read_summary, report_corruption
from metroplan.tuning.records import DEFAULT_FAMILY
from metroplan.tuning.study.result import Study


def command_arguments(study: Study, folder: Path, line: list[str] | None = None) -> list[str | Path] | None:
    """The words after `metroplan`. None if the study used something that only its script defines.

    `line` stands for the folder's copy of a metro line. Empty, it means the default line.
    """
    first, front = study.lines[0], study.goal == "hypervolume"
    if study.from_script:
        return None
    words: list[str | Path]
    if first.family == DEFAULT_FAMILY:
        words = ["pareto" if front else "solve", *([folder / first.folder] if line is None else line)]
        mode = ["--no-polish"] * front
    elif study.source:
        words = ["compare", study.source, "--solvers", study.solver]
        mode = ["--front"] * front
    else:
        return None
    evaluations, seconds = study.budget.evaluations, study.budget.seconds
    spend = ["--evaluations", str(evaluations)] if evaluations else ["--seconds", f"{seconds:g}"]
    words += ["--params", folder / "best.toml", *spend, *mode]
    summary = read_summary(folder)
    with report_corruption(folder / SUMMARY):
        words += [
            word for kind in ("term", "repair") for n in summary[f"{kind}s"] for word in (f"--{kind}", n)
        ]
    if summary.get("max_unserved") not in (None, DEFAULT_MAX_UNSERVED):
        words += ["--max-unserved", str(summary["max_unserved"])]
    return words
