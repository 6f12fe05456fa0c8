"""Keeps each solution that beats the best known in a file of its own, which not even --force removes."""

import json
import re
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from metroplan.core import Problem
from metroplan.core.registry import family_of
from metroplan.storage.atomic import write_text
from metroplan.tuning.comparison.gaps import KnownValues
from metroplan.tuning.packing import as_json, unpacked
from metroplan.tuning.records import Run

NEW_BEST = "new-best"


class NewBests:
    """`runs` has, by problem, the run whose solution is now kept."""

    def __init__(
        self, folder: Path, problems: Mapping[str, Problem], known: Mapping[str, KnownValues], alpha: float
    ) -> None:
        self.folder = folder / NEW_BEST
        self.runs: dict[str, Run] = {}
        self._problems = problems
        self._known = known
        self._alpha = alpha
        self._lock = threading.Lock()

    def offer(self, run: Run) -> None:
        known = self._known.get(run.line)
        if not (known and run.kept and run.z is not None and known.is_new_best(run.z)):
            return
        with self._lock:
            earlier = self.runs.get(run.line)
            if earlier and earlier.z is not None and earlier.z <= run.z:
                return
            self._write(run)
            self.runs[run.line] = run
            if earlier and self._stem(earlier) != self._stem(run):
                for path in self.folder.glob(f"{self._stem(earlier)}.[a-z]*"):
                    with suppress(OSError):  # It may be open, and does no harm.
                        path.unlink()

    def _write(self, run: Run) -> None:
        problem, path = self._problems[run.line], self.folder / self._stem(run)
        if write := family_of(problem).write:
            write(problem, unpacked(run.kept).solutions[0], path)
        else:
            write_text(Path(f"{path}.json"), json.dumps(as_json(run.kept)) + "\n")

    def _stem(self, run: Run) -> str:
        """With z in its name, a file is never replaced by a worse one from a later command."""
        name = re.sub(r"[^\w-]+", "-", run.line).strip("-")[:80]
        return f"{name}-alpha{self._alpha:g}-z{run.z:.10g}"
