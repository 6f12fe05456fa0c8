"""Runs a study's trials and its final, and lays out the runs that test its winner."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from metroplan.core import Budget, Solver
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.entrants import ValidatedSolver
from metroplan.tuning.execution.dispatch import Dispatcher, Watcher
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.records import Run, warnings_of
from metroplan.tuning.store import Store
from metroplan.tuning.study.choices import Choices
from metroplan.tuning.study.final import run_final
from metroplan.tuning.study.importances import importances
from metroplan.tuning.study.journal import Journal
from metroplan.tuning.study.objective import TrialObjective
from metroplan.tuning.study.proposer import Proposer
from metroplan.tuning.study.race import Race
from metroplan.tuning.study.ranks import Results
from metroplan.tuning.study.result import Study
from metroplan.tuning.study.trial import DEFAULT, TUNED, Trial


@dataclass
class _OpenTrial:
    """A trial under way: the steps that it has yet to start, its runs so far, and how many are awaited."""

    trial: Trial
    steps: Iterator[tuple[int, list[str]]]
    runs: list[Run] = field(default_factory=list)
    awaited: int = 0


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
        self._solver = validated
        self._conditions = conditions
        self._store = store
        self._choices = Choices(solver, study, fixed)
        self._objective = TrialObjective(study.goal, study.alpha, study.lines, study.references)
        self._proposer = Proposer(study.space, self._objective, study.seeds[0], self._choices)
        self._race = Race(study.goal, [line.name for line in study.lines], study.seeds)
        self._journal = Journal(study.solver, study.space, self._objective)
        self._runs_of_eligible: dict[int, list[Run]] = {}

    def run_trials(self, dispatcher: Dispatcher, batch: int, watcher: Watcher | None) -> None:
        self._run_defaults(dispatcher)
        while self.study.trials_remain:
            done, leaders = len(self.study.trials), self._race.leaders
            if watcher:
                leading = f", trial {leaders[0].number} leads" if leaders else ""
                watcher(done / self.study.planned, f"{done:,} of {self.study.planned:,} trials{leading}")
            self._proposer.learn(self.study.trials, self._race.places())
            numbers = range(done, min(done + batch, self.study.planned))
            trials = list(takewhile(bool, map(self._propose, numbers)))
            self._end(self._run_batch(dispatcher, [trial for trial in trials if trial]))
            self.study = replace(
                self.study, exhausted=len(trials) < len(numbers), forbidden=self._proposer.forbidden
            )

    def run_final(self, dispatcher: Dispatcher, watcher: Watcher | None) -> None:
        """Name the winner, if any trial can win."""
        seeds = self.study.final_seeds

        def run_seed(numbers: Sequence[int], seed: int) -> dict[int, Results]:
            if watcher:
                done = seeds.index(seed)
                watcher(done / len(seeds), f"the final, {done:,} of {len(seeds):,} seeds")
            jobs = {
                job.key: (n, job) for n in numbers for job in self._jobs("final", self.study.trials[n], seed)
            }
            for _, job in sorted(jobs.values(), key=lambda entry: entry[1].line):
                dispatcher.submit(job)
            runs: dict[int, list[Run]] = {number: [] for number in numbers}
            for job, run in dispatcher.as_they_end():
                runs[jobs[job.key][0]].append(run)
            return {number: self._objective.results(own) for number, own in runs.items()}

        if self._race.leaders:
            winner, finalists = run_final(self._race, seeds, run_seed)
            self.study = replace(self.study, winner=winner, finalists=finalists)
            self._journal.name_winner(winner)
            self._write_journal()

    def fresh_jobs(self, seeds: Sequence[int]) -> list[Job]:
        """The winner and the defaults on `seeds`. None until the final is over, or if the defaults won."""
        if not self.study.winner:
            return []
        pair = ((TUNED, self.study.trials[self.study.winner]), (DEFAULT, self.study.trials[0]))
        return [
            job for seed in seeds for label, trial in pair for job in self._jobs("fresh", trial, seed, label)
        ]

    def with_importances(self) -> Study:
        return replace(self.study, importances=importances(self.study, self._race.places()))

    def _run_defaults(self, dispatcher: Dispatcher) -> None:
        """Trial 0 is never pruned. If it leaves some of the budget unspent, no other trial may spend that."""
        trial = self._choices.trial(0, self._choices.defaults)
        self._journal.start(trial)
        for seed in self.study.seeds:
            for job in self._jobs("trial", trial, seed):
                dispatcher.submit(job)
        runs = [run for _, run in dispatcher.as_they_end()]
        self._objective = self._objective.anchored(runs, self._conditions.max_unserved or 0)
        self.study = replace(self.study, references=self._objective.references, scales=self._objective.scales)
        for seed in self.study.seeds:
            self._journal.report(self._objective.score(trial, [r for r in runs if r.seed <= seed]))
        self.study = replace(self.study, warnings=tuple(sorted(warnings_of(runs))))
        finished = [run for run in runs if run.error is None]
        if finished and all(run.stopped_early(self.study.budget) for run in finished):
            self.study = replace(self.study, budget=Budget(max(run.evaluations for run in finished)))
        self._end([(self._objective.score(trial, runs), runs)])

    def _propose(self, number: int) -> Trial | None:
        """Saved before any of its runs, which then belong to it whatever Optuna would propose later."""
        key = f"trial{number}-params"
        saved = self._store.load(key, dict)
        if (params := self._proposer.propose(number, saved)) is None:
            return None
        trial = self._choices.trial(number, params)
        self._journal.start(trial)
        if saved is None:
            self._store.forget(*(f"{part}{number}-line*" for part in ("trial", "final", "fresh")))
            self._store.save(key, trial.params)
        return trial

    def _run_batch(self, dispatcher: Dispatcher, trials: Sequence[Trial]) -> list[tuple[Trial, list[Run]]]:
        """Each trial runs a step at a time, until it is pruned, fails or has run them all."""
        owners: dict[str, _OpenTrial] = {}
        ended = []

        def start_step(own: _OpenTrial) -> None:
            seed, lines = next(own.steps)
            own.awaited = len(lines)
            for job in self._jobs("trial", own.trial, seed):
                if job.line in lines:
                    owners[job.key] = own
                    dispatcher.submit(job)

        for trial in trials:
            start_step(_OpenTrial(trial, self._race.steps(trial.number)))
        for job, run in dispatcher.as_they_end():
            own = owners[job.key]
            own.runs.append(run)
            own.awaited -= 1
            if own.awaited:
                continue
            if outcome := self._outcome(own.trial, own.runs):
                ended.append((outcome, own.runs))
            else:
                start_step(own)
        return sorted(ended, key=lambda entry: entry[0].number)

    def _outcome(self, trial: Trial, runs: Sequence[Run]) -> Trial | None:
        """The trial as it ends after these runs. None if it is to go on."""
        leader = self._runs_of_eligible[self._race.leaders[0].number] if self._race.leaders else []
        so_far = self._objective.score(trial, runs, leader)
        self._journal.report(so_far)
        if so_far.state == "FAIL" or len(runs) == len(self.study.seeds) * len(self.study.lines):
            return so_far
        if self._race.should_drop(so_far, self._objective.results(runs)):
            return replace(so_far, state="PRUNED")
        return None

    def _end(self, ended: Sequence[tuple[Trial, list[Run]]]) -> None:
        for trial, runs in ended:
            self._journal.tell(trial)
            if trial.eligible:
                self._runs_of_eligible[trial.number] = runs
        self._write_journal()
        self._race.add([(trial, self._objective.results(runs)) for trial, runs in ended])
        self.study = replace(self.study, trials=self._race.trials)

    def _write_journal(self) -> None:
        self._journal.write(self._store.work / "study.log")

    def _jobs(self, part: str, trial: Trial, seed: int, label: str | None = None) -> list[Job]:
        """One for each problem. `part` is "trial", "final" or "fresh", and opens their keys."""
        settings = self.study.settings_of(trial)
        lines = (self.study.test_lines if part == "fresh" else ()) or self.study.lines
        jobs = self._solver.with_settings(label or f"trial {trial.number}", settings).jobs(
            f"{part}{trial.number}",
            [line.name for line in lines],
            seed,
            replace(self._conditions, budget=self.study.budget),
            self._objective.plan_alpha(settings),
        )
        # The fronts of thousands of trials' runs would fill the folder, and nothing opens them.
        return [replace(job, keeps_front=part == "fresh") for job in jobs]
