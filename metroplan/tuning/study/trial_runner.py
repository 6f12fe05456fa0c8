"""Runs a study's trials, and lays out the runs that test its winner."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from metroplan.core import Budget, InputError, Solver
from metroplan.core.wording import figure
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.entrants import ValidatedSolver
from metroplan.tuning.execution.dispatch import Dispatcher, Watcher
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.records import Run
from metroplan.tuning.store import Store
from metroplan.tuning.study.cooling_schedule import ends_by_temperature, matching_t_min
from metroplan.tuning.study.importances import importances
from metroplan.tuning.study.journal import Journal
from metroplan.tuning.study.objective import TrialObjective
from metroplan.tuning.study.proposer import Proposer
from metroplan.tuning.study.pruner import Pruner
from metroplan.tuning.study.result import DEFAULT, TUNED, Study
from metroplan.tuning.study.trial import Trial


class TrialRunner:
    """Trials go in batches, and each knows only the batches before its own.

    So what is proposed and pruned does not depend on the number of workers, or on which run ends first.
    `study` grows as trials end.
    """

    def __init__(
        self,
        study: Study,
        solver: type[Solver],
        validated: ValidatedSolver,
        conditions: Conditions,
        store: Store,
        fixed: Collection[str],
    ) -> None:
        self.study = study
        self._solver_class = solver
        self._solver = validated
        self._conditions = conditions
        self._store = store
        self._holds_schedule = ends_by_temperature(study.defaults, [d.name for d in study.space], fixed)
        self._objective = TrialObjective(study.goal, study.alpha, study.lines, study.references)
        self._proposer = Proposer(study.space, self._objective, study.seeds[0], self._configuration)
        self._pruner = Pruner(study.goal)
        self._journal = Journal(study.solver, study.space, self._objective)

    def run_trials(self, dispatcher: Dispatcher, batch: int, watcher: Watcher | None) -> None:
        self._run_defaults(dispatcher)
        while self.study.trials_remain:
            done = len(self.study.trials)
            if watcher:
                best = f", best {figure(self.study.best.value)}" if self.study.best else ""
                watcher(done / self.study.planned, f"{done:,} of {self.study.planned:,} trials{best}")
            numbers = range(done, min(done + batch, self.study.planned))
            trials = list(takewhile(bool, map(self._propose, numbers)))
            self._end(self._run_batch(dispatcher, [trial for trial in trials if trial]))
            self.study = replace(
                self.study, exhausted=len(trials) < len(numbers), forbidden=self._proposer.forbidden
            )

    def fresh_jobs(self, seeds: Sequence[int]) -> list[Job]:
        """The winner and the defaults on `seeds`. None while trials remain, or if the defaults won."""
        best, trials = self.study.best, self.study.trials
        if best is None or best.number == 0 or self.study.trials_remain:
            return []
        pair = ((TUNED, best), (DEFAULT, trials[0]))
        return [job for seed in seeds for label, trial in pair for job in self._jobs(trial, seed, label)]

    def with_importances(self) -> Study:
        return replace(self.study, importances=importances(self.study))

    def _run_defaults(self, dispatcher: Dispatcher) -> None:
        """Trial 0 is never pruned. If it leaves some of the budget unspent, no other trial may spend that."""
        defaults = {dimension.name: self.study.defaults[dimension.name] for dimension in self.study.space}
        trial = Trial(0, "COMPLETE", defaults)
        self._proposer.adopt(0, defaults)
        self._journal.start(trial)
        for seed in self.study.seeds:
            for job in self._jobs(trial, seed):
                dispatcher.submit(job)
        runs = [run for _, run in dispatcher.as_they_end()]
        self._objective = self._objective.anchored(runs, self._conditions.max_unserved or 0)
        self.study = replace(self.study, references=self._objective.references, scales=self._objective.scales)
        for seed in self.study.seeds:
            self._report(self._objective.score(trial, [r for r in runs if r.seed <= seed]))
        finished = [run for run in runs if run.error is None]
        if finished and all(run.stopped_early(self.study.budget) for run in finished):
            self.study = replace(self.study, budget=Budget(max(run.evaluations for run in finished)))
        self._end([self._objective.score(trial, runs)])

    def _propose(self, number: int) -> Trial | None:
        """Saved before any of its runs, which then belong to it whatever Optuna would propose later."""
        key = f"trial{number}-params"
        saved = self._store.load(key, dict)
        if (params := self._proposer.propose(number, saved)) is None:
            return None
        trial = Trial(number, "COMPLETE", params, self._derived(params))
        self._journal.start(trial)
        if saved is None:
            for job in (job for seed in self.study.seeds for job in self._jobs(trial, seed)):
                self._store.forget(job.key)
            self._store.save(key, trial.params)
        return trial

    def _derived(self, params: Mapping[str, Any]) -> dict[str, float]:
        defaults = self.study.defaults
        changed = any(value != defaults[name] for name, value in params.items())
        return matching_t_min(defaults, params) if self._holds_schedule and changed else {}

    def _configuration(self, params: Mapping[str, Any]) -> str | None:
        """As the solver reads them, so that two spellings of the same settings are one."""
        try:
            solver = self._solver_class.configured({**self.study.defaults, **params, **self._derived(params)})
        except InputError:
            return None
        return json.dumps(solver.settings.model_dump(mode="json"), sort_keys=True)

    def _report(self, so_far: Trial) -> bool:
        """Note a trial's value after one of its seeds, and say whether to prune it."""
        self._journal.report(so_far)
        return self._pruner.should_prune(so_far)

    def _run_batch(self, dispatcher: Dispatcher, trials: Sequence[Trial]) -> list[Trial]:
        """Each trial runs one seed at a time, on all lines, until it is pruned, fails or has run them all."""
        seeds, ended = self.study.seeds, []
        runs: dict[int, list[Run]] = {trial.number: [] for trial in trials}
        owners: dict[str, Trial] = {}

        def start(trial: Trial, seed: int) -> None:
            for job in self._jobs(trial, seed):
                owners[job.key] = trial
                dispatcher.submit(job)

        for trial in trials:
            start(trial, seeds[0])
        for job, run in dispatcher.as_they_end():
            trial = owners[job.key]
            runs[trial.number].append(run)
            if len(runs[trial.number]) % len(self.study.lines):
                continue
            so_far = self._objective.score(trial, runs[trial.number])
            hopeless = self._report(so_far)
            if so_far.state == "FAIL" or so_far.seeds == len(seeds):
                ended.append(so_far)
            elif hopeless:
                ended.append(replace(so_far, state="PRUNED"))
            else:
                start(trial, seeds[so_far.seeds])
        return sorted(ended, key=lambda trial: trial.number)

    def _end(self, trials: Sequence[Trial]) -> None:
        for trial in trials:
            self._proposer.tell(trial)
            self._pruner.tell(trial)
            self._journal.tell(trial)
        self._journal.write(self._store.folder / "study.log")
        self.study = replace(self.study, trials=(*self.study.trials, *trials))

    def _jobs(self, trial: Trial, seed: int, fresh_label: str | None = None) -> list[Job]:
        settings = self.study.settings_of(trial)
        lines = (self.study.test_lines if fresh_label else ()) or self.study.lines
        return self._solver.with_settings(fresh_label or f"trial {trial.number}", settings).jobs(
            f"{'fresh' if fresh_label else 'trial'}{trial.number}",
            [line.name for line in lines],
            seed,
            replace(self._conditions, budget=self.study.budget),
            self._objective.plan_alpha(settings),
        )
