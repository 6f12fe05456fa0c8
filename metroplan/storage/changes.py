"""A change to a user's files, made whole or not at all. Every command that replaces files does it so."""

import logging
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from metroplan.core.parallel.interruption import deferred_interrupt
from metroplan.storage.atomic import WriteError, copy_permissions, flush_to_disk, remove_half_written, writing
from metroplan.storage.recovery import clear_dead_stages, finish_changes
from metroplan.storage.stage import Stage, Step, free_name, new_stage

log = logging.getLogger(__name__)

_ELSEWHERE = "from-other-folders"
_KEPT_FOLDER = "new-files"


class Change:
    """Whatever is written in `folder` goes to the same path in `home`, the folder that is being changed."""

    def __init__(self, home: Path, stage: Stage) -> None:
        self.home = home
        self.folder = stage.new
        self._stage = stage
        self._elsewhere: dict[Path, Path] = {}
        self._removed: list[Path] = []
        self._marker: tuple[Path, str] | None = None

    def file(self, target: Path) -> Path:
        """Where to write what is to become `target`, which may lie outside `home`."""
        real, home = _absolute(target), self._stage.folder.parent
        if real.is_relative_to(home):
            new = self.folder / real.relative_to(home)
        else:
            new = self.folder / _ELSEWHERE / str(len(self._elsewhere) + 1) / target.name
            self._elsewhere[new] = target
        with writing(target):
            new.parent.mkdir(parents=True, exist_ok=True)
        return new

    def write_bytes(self, target: Path, content: bytes) -> Path:
        """As `file`, with that file written."""
        new = self.file(target)
        with writing(target):
            new.write_bytes(content)
        return new

    def remove(self, targets: Iterable[Path]) -> None:
        """Remove those of these files that the change does not write, and any folder that this empties."""
        self._removed += [target for target in targets if os.path.lexists(target)]

    def mark_with(self, target: Path, meanwhile: str) -> None:
        """`target` says that the rest are whole. So it holds `meanwhile` until they are, and comes last."""
        self._marker = target, meanwhile

    def _named(self, path: Path) -> Path:
        """A path as the user would know it, and not as the stage does."""
        if path.is_relative_to(self.folder):
            return self._elsewhere.get(path, self.home / path.relative_to(self.folder))
        if path.is_relative_to(self._stage.folder):
            return self.home
        home = self._stage.folder.parent
        return self.home / path.relative_to(home) if path.is_relative_to(home) else path

    def _new_files(self) -> list[Path]:
        return sorted(path for path in self.folder.rglob("*") if path.is_file())

    def _steps(self) -> list[Step]:
        news: dict[Path, Path | None] = dict.fromkeys(map(_absolute, self._removed))
        for new in self._new_files():
            target = _absolute(self._named(new))
            with writing(target):
                flush_to_disk(new)
            copy_permissions(target, new)
            news[target] = new
        if self._marker is None or (marker := _absolute(self._marker[0])) not in news:
            return [Step(*step) for step in news.items()]
        meanwhile = self._stage.folder / "meanwhile"
        with writing(marker):
            meanwhile.write_bytes(self._marker[1].encode())
        last = Step(marker, news.pop(marker))
        return [Step(marker, meanwhile), *(Step(*step) for step in news.items()), last]

    def _put_in_place(self, keep_in: Sequence[Path] | None) -> None:
        targets = [self._named(new) for new in self._new_files()]
        try:
            self._stage.carry_out(self._steps())
        except WriteError as error:
            if self._stage.is_under_way:
                outcome = "The next command that opens the folder will finish the change."
                raise WriteError(self._named(error.path), error.cause, outcome, self.folder) from None
            self._remove_emptied_folders(targets)
            kept = self._keep([] if keep_in is None else [*keep_in, self.home / _KEPT_FOLDER])
            outcome = "Nothing was replaced." + f" The new result is kept in {kept}." * (kept is not None)
            raise WriteError(self._named(error.path), error.cause, outcome, kept) from None
        self._remove_emptied_folders(self._removed)
        remove_half_written(targets)

    def _keep(self, places: Sequence[Path]) -> Path | None:
        """Copy the new files to the first place that will have them. A lone file goes beside its target."""
        files = self._new_files()
        if not (files and places):
            return None
        if len(files) == 1:
            target = self._named(files[0])
            kept = free_name(target.with_suffix(".new"), target.suffix)
            with suppress(OSError):
                return Path(shutil.move(files[0], kept))
            with suppress(OSError):
                kept.unlink()
        for place in map(free_name, places):
            with suppress(OSError):
                return Path(shutil.move(self.folder, place))
            shutil.rmtree(place, ignore_errors=True)
        return None

    def _remove_emptied_folders(self, files: Iterable[Path]) -> None:
        within = {folder for file in files for folder in file.parents if self.home in folder.parents}
        for folder in sorted(within, reverse=True):
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def changing(home: Path, *, keep_in: Sequence[Path] | None = ()) -> Iterator[Change]:
    """Yield a `Change` to the folder `home`. Its files take their places when the block succeeds.

    Ctrl-C waits until they have. After a kill, `finish_changes` completes the change.

    Args:
        home: The folder, which is made if need be.
        keep_in: The folders to try first for keeping the new files, if they cannot take their places. The
            last resort is one within `home`. With None, they are not worth keeping.

    Raises:
        WriteError: A file cannot be written or replaced. The old ones are as they were.
    """
    finish_changes(home)
    real = Path(os.path.realpath(home))
    clear_dead_stages(real)
    made = [folder for folder in (real, *real.parents) if not os.path.lexists(folder)]
    try:
        with deferred_interrupt() as pressed, _staged(home, real) as change:
            try:
                with writing(home):
                    yield change
            except WriteError as error:
                raise WriteError(change._named(error.path), error.cause, "Nothing was replaced.") from None
            change._put_in_place(keep_in)
    except BaseException:
        with suppress(OSError):
            for folder in made:
                folder.rmdir()
        raise
    if pressed.is_set():
        log.warning("Interrupted, once the files in %s were saved.", home)
        raise KeyboardInterrupt


@contextmanager
def changing_file(path: Path) -> Iterator[Path]:
    """As `changing`, for one file. Yield where to write it."""
    with changing(path.parent) as change, writing(path):
        yield change.file(path)


@contextmanager
def _staged(home: Path, real: Path) -> Iterator[Change]:
    try:
        with new_stage(real) as stage:
            yield Change(home, stage)
    except WriteError as error:
        if error.outcome:
            raise
        raise WriteError(home, error.cause) from None


def _absolute(path: Path) -> Path:
    """Through any link to its folder. A file that is itself a link is replaced, and not what it points to."""
    return Path(os.path.realpath(path.parent), path.name)
