"""Where an experiment works while it is to replace another, which stays whole until the new one is over."""

import hashlib
from contextlib import suppress
from pathlib import Path

from metroplan.core import InputError
from metroplan.storage.atomic import writing
from metroplan.storage.changes import Change
from metroplan.storage.recovery import finish_changes
from metroplan.storage.run_folder import SUMMARY
from metroplan.storage.stage import link_or_copy
from metroplan.tuning.design import Design
from metroplan.tuning.experiment_files import DESIGN, OUR_RESULTS, files_of_a_run, matches, saved_design

_REPLACEMENT = "replacement"
_MARK = "replaces.txt"
"""Says that the folder is ours, and which experiment --force was given for."""


def working_folder(folder: Path, design: Design, force: bool) -> Path:
    """`folder` itself, unless `design` is to replace what is there, now or by an earlier --force."""
    replacement = folder / _REPLACEMENT
    finish_changes(replacement)
    if not force:
        # What has been added to the old experiment since was never given up.
        with suppress(OSError):
            if (replacement / _MARK).read_bytes() == _mark(folder) and saved_design(replacement) == design:
                return replacement
        return folder
    if not matches(folder, SUMMARY, *OUR_RESULTS):
        return folder
    if replacement.is_file() or (matches(replacement, "[!.]*") and not (replacement / _MARK).exists()):
        raise InputError(
            f"{replacement} is in the way: --force works there until it has finished. Rename it."
        )
    return replacement


def mark_as_replacement(change: Change) -> None:
    """`change` is the one that starts the new experiment."""
    change.write_bytes(change.home / _MARK, _mark(change.home.parent))


def move_into_place(replacement: Path, change: Change) -> None:
    """Add to the `change` that concludes the new experiment. That writes its tables afresh."""
    own = matches(replacement, DESIGN, *OUR_RESULTS, "study.log")
    own += [path for path in matches(replacement, "line/**/*") if path.is_file()]
    change.remove([*files_of_a_run(change.home), *files_of_a_run(replacement), *own, replacement / _MARK])
    for path in own:
        target = change.home / path.relative_to(replacement)
        with writing(target):
            link_or_copy(path, change.file(target))


def _mark(folder: Path) -> bytes:
    with writing(folder):
        held = b"".join(path.read_bytes() for path in matches(folder, DESIGN, SUMMARY))
    return f"The run in the folder above, whose checksum is {hashlib.sha256(held).hexdigest()}\n".encode()
