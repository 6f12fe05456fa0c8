"""Runs a study's trials, and lays out the runs that test its winner."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from metroplan.core import Budget
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.entrants import ValidatedSolver
from metroplan.tuning.execution.dispatch import Dispatcher, Watcher
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.records import Run
from metroplan.tuning.store import Store
from metroplan.tuning.study.cooling_schedule import ends_by_temperature, matching_t_min
from metroplan.tuning.study.objective import TrialObjective
from metroplan.tuning.study.optuna_study import OptunaStudy
from metroplan.tuning.study.result import DEFAULT, TUNED, Study, Trial
from metroplan.tuning.wording import figure


class TrialRunner:
    """Trials go in batches, and each knows only the batches before its own.

    So what is proposed and pruned does not depend on the number of workers, or on which run ends first.
    `study` grows as trials end.
    """

    def __init__(
        self,
        study: Study,
        validated: ValidatedSolver,
        conditions: Conditions,
        store: Store,
        fixed: Collection[str],
    ) -> None:
        self.study = study
        self._solver = validated
        self._conditions = conditions
        self._store = store
        self._holds_schedule = ends_by_temperature(study.defaults, [d.name for d in study.space], fixed)
        self._objective = TrialObjective(study.goal, study.alpha, study.lines)
        self._optuna = OptunaStudy(study.solver, study.space, self._objective, study.seeds[0])

    def run_trials(self, dispatcher: Dispatcher, batch: int, watcher: Watcher | None) -> None:
        self._run_defaults(dispatcher)
        while (done := len(self.study.trials)) < self.study.planned:
            if watcher:
                best = f", best {figure(self.study.best.value)}" if self.study.best else ""
                watcher(done / self.study.planned, f"{done:,} of {self.study.planned:,} trials{best}")
            numbers = range(done, min(done + batch, self.study.planned))
            self._end(self._run_batch(dispatcher, [self._propose(number) for number in numbers]))

    def fresh_jobs(self, seeds: Sequence[int]) -> list[Job]:
        """The winner and the defaults on `seeds`. None while trials remain, or if the defaults won."""
        best, trials = self.study.best, self.study.trials
        if best is None or best.number == 0 or len(trials) < self.study.planned:
            return []
        pair = ((TUNED, best), (DEFAULT, trials[0]))
        return [job for seed in seeds for label, trial in pair for job in self._jobs(trial, seed, label)]

    def with_importances(self) -> Study:
        return replace(self.study, importances=self._optuna.importances(self.study.trials))

    def _run_defaults(self, dispatcher: Dispatcher) -> None:
        """Trial 0 is never pruned. If it leaves some of the budget unspent, no other trial may spend that."""
        defaults = {dimension.name: self.study.defaults[dimension.name] for dimension in self.study.space}
        trial = Trial(0, "COMPLETE", self._optuna.ask(0, defaults))
        for seed in self.study.seeds:
            for job in self._jobs(trial, seed):
                dispatcher.submit(job)
        runs = [run for _, run in dispatcher.as_they_end()]
        for seed in self.study.seeds:
            self._optuna.should_prune(self._objective.score(trial, [r for r in runs if r.seed <= seed]))
        finished = [run for run in runs if run.error is None]
        if finished and all(run.stopped_early(self.study.budget) for run in finished):
            self.study = replace(self.study, budget=Budget(max(run.evaluations for run in finished)))
        self._end([self._objective.score(trial, runs)])

    def _propose(self, number: int) -> Trial:
        """Saved before any of its runs, which then belong to it whatever Optuna would propose later."""
        key = f"trial{number}-params"
        saved = self._store.load(key, dict)
        params = self._optuna.ask(number, saved)
        derived = matching_t_min(self.study.defaults, params) if self._holds_schedule else {}
        trial = Trial(number, "COMPLETE", params, derived)
        if saved is None:
            for job in (job for seed in self.study.seeds for job in self._jobs(trial, seed)):
                self._store.forget(job.key)
            self._store.save(key, trial.params)
        return trial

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
            hopeless = self._optuna.should_prune(so_far)
            if so_far.state == "FAIL" or so_far.seeds == len(seeds):
                ended.append(so_far)
            elif hopeless:
                ended.append(replace(so_far, state="PRUNED"))
            else:
                start(trial, seeds[so_far.seeds])
        return sorted(ended, key=lambda trial: trial.number)

    def _end(self, trials: Sequence[Trial]) -> None:
        for trial in trials:
            self._optuna.tell(trial)
        self._optuna.write_journal(self._store.folder / "study.log")
        self.study = replace(self.study, trials=(*self.study.trials, *trials))

    def _jobs(self, trial: Trial, seed: int, fresh_label: str | None = None) -> list[Job]:
        settings = self.study.settings_of(trial)
        return self._solver.with_settings(fresh_label or f"trial {trial.number}", settings).jobs(
            f"{'fresh' if fresh_label else 'trial'}{trial.number}",
            [line.name for line in self.study.lines],
            seed,
            replace(self._conditions, budget=self.study.budget),
            self._objective.plan_alpha(settings),
        )
