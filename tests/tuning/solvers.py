"""Solvers that misbehave on purpose, or whose best settings are known. The module is also a plugin."""

import os
import signal
import time
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from metroplan.core import Settings, Solver, Tune, hookimpl
from metroplan.plugins.sa import Annealing, AnnealingSettings


def seed_of(search):
    return search.rng.bit_generator.seed_seq.entropy


class FaultySettings(AnnealingSettings):
    fault: Literal["raise", "exit", "die", "die once", "kill its host", "print"] = "raise"
    seed: int | None = 1
    marker: str = ""
    hosts: tuple[int, ...] = ()


class Faulty(Annealing):
    """`sa`, with a fault on one seed, or with None on all."""

    name = "faulty"
    settings = FaultySettings()

    def run(self, search):
        if self.settings.seed in (None, seed_of(search)):
            getattr(self, "_" + self.settings.fault.replace(" ", "_"))()
        super().run(search)

    def _raise(self):
        if not (self.settings.marker and Path(self.settings.marker).exists()):
            raise ZeroDivisionError("no trains")

    def _exit(self):
        raise SystemExit(3)

    def _die(self):
        os.kill(os.getpid(), signal.SIGKILL)

    def _die_once(self):
        if self._first_time():
            self._die()

    def _kill_its_host(self):
        if os.getppid() in self.settings.hosts and self._first_time():
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(60)

    def _print(self):
        print("thinking")
        os.write(1, b"still thinking\n")

    def _first_time(self):
        first = not Path(self.settings.marker).exists()
        Path(self.settings.marker).touch()
        return first


class Logged(Annealing):
    """`sa` that logs each run in the folder RUN_LOG. While `hold` is there, runs after the sixth wait."""

    name = "logged"

    def run(self, search):
        folder = Path(os.environ["RUN_LOG"])
        if (folder / "hold").exists() and len((folder / "runs").read_text().splitlines()) >= 6:
            (folder / "pid").write_text(str(os.getpid()))
            (folder / "pid").replace(folder / "held")
            time.sleep(60)
        with (folder / "runs").open("a") as log:
            log.write(f"{seed_of(search)} {self.settings}\n")
        super().run(search)


class DialSettings(Settings):
    service: Annotated[float, Tune(0, 1)] = 0.9
    idle: Annotated[int, Tune(1, 100, log=True)] = 3
    mood: Literal["calm", "keen"] = "calm"
    fails_above: float = 2.0


class Dial(Solver):
    """Scores one day, with `service` from the fewest trips to the most. Its other settings do nothing."""

    name = "dial"
    settings = DialSettings()

    def accepts(self, encoding):
        return hasattr(encoding, "slots")

    def run(self, search):
        if self.settings.service > self.settings.fails_above:
            raise RuntimeError("too keen")
        slots = search.encoding.slots
        wanted = slots.lower + self.settings.service * (slots.upper - slots.lower)
        search.evaluate(search.repair([np.floor(wanted + search.rng.random(len(wanted)))])[0])


class LuckySettings(Settings):
    salt: Annotated[int, Tune(0, 1000)] = 0


class Lucky(Solver):
    """Scores one random day. Its setting changes which, and makes none more likely."""

    name = "lucky"
    settings = LuckySettings()

    def run(self, search):
        search.rng.random(100 * self.settings.salt)
        search.evaluate(search.sample())


class Threads(Solver):
    """Notes how many threads it may use."""

    name = "threads"

    def run(self, search):
        from metroplan.core.parallel.threads import thread_count

        search.tally["threads"] = thread_count()
        search.evaluate(search.start())


@hookimpl
def metroplan_solvers():
    return [Faulty, Logged, Dial]
