"""Ctrl-C, and the signals that ask a process to end, at moments when stopping would lose work."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

REQUESTS_TO_END = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
)
"""What a batch queue or `docker stop` sends, what a closed terminal does, and Ctrl-Break on Windows."""

SIGNALS = (signal.SIGINT, *REQUESTS_TO_END)

_ECHO_S = 2.0
"""`timeout` signals a process and then its whole group. Requests this close together are one request."""


@dataclass
class _Heard:
    """Signals are the whole process's, and so is this."""

    deferral: Callable[[], None] | None = None
    asked_to_end_at: float | None = None
    anything: bool = False


_heard = _Heard()


@contextmanager
def heeding_signals() -> Iterator[None]:
    """Within it, a request to end acts as Ctrl-C does.

    A caller that handles or ignores a signal itself keeps its own arrangement. So does a child of
    `multiprocessing`, whose pool ends it with SIGTERM and waits.
    """
    usual: dict[int, Callable[..., object] | signal.Handlers] = {signal.SIGINT: signal.default_int_handler}
    if multiprocessing.parent_process() is None:
        usual |= dict.fromkeys(REQUESTS_TO_END, signal.SIG_DFL)
    ours = [number for number in usual if _in_main_thread() and signal.getsignal(number) is usual[number]]
    try:
        for number in ours:
            signal.signal(number, _on_signal)
        yield
    finally:
        for number in ours:
            signal.signal(number, usual[number])


@contextmanager
def deferred_interrupt(on_first: Callable[[], None] = lambda: None) -> Iterator[threading.Event]:
    """The first Ctrl-C calls `on_first` and sets the event. A second raises as usual, to end a hang.

    Where these are nested, the outermost alone hears it.
    """
    pressed = threading.Event()

    def defer() -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()
        on_first()

    outermost = _in_main_thread() and _heard.deferral is None
    with heeding_signals():
        try:
            if outermost:
                _heard.deferral = defer
            yield pressed
        finally:
            if outermost:
                _heard.deferral = None


def leave_signals_to_the_parent() -> None:
    """For a worker. A batch queue signals every process of a job, and what that does is not for it to decide.

    SIG_IGN would not do: whatever the worker starts would inherit it, and could then not be ended.
    """
    for number in SIGNALS:
        signal.signal(number, _shrug)


@contextmanager
def signals_held_back() -> Iterator[None]:
    """Around a fork, until the child has its own handlers."""
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def refuse_new_work() -> None:
    """Raise KeyboardInterrupt if the process has been asked to end.

    A script gets back the search that SIGTERM cut short, and can save it. It must not go on to its next.
    """
    if _heard.asked_to_end_at is not None and _heard.deferral is None:
        raise KeyboardInterrupt


def ask_to_end() -> None:
    """For an interruption that Python had to drop, as it does within a finaliser."""
    _heard.asked_to_end_at = time.monotonic()


def was_interrupted() -> bool:
    return _heard.anything


def forget_signals() -> None:
    """For the end of a command, after which the same process may run another."""
    _heard.asked_to_end_at = None
    _heard.anything = False


def _on_signal(number: int, _: object) -> None:
    if number != signal.SIGINT:
        last = _heard.asked_to_end_at
        if last is not None and time.monotonic() - last < _ECHO_S:
            return
        ask_to_end()
    _heard.anything = True
    if _heard.deferral is None:
        raise KeyboardInterrupt
    _heard.deferral()


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _shrug(*_: object) -> None:
    pass


_forking = threading.local()


def _before_fork() -> None:
    _forking.held = ExitStack()
    _forking.held.enter_context(signals_held_back())


def _after_fork_in_child() -> None:
    """A solver's own pool of processes ends them with SIGTERM, which our handlers would swallow."""
    for number in SIGNALS:
        if signal.getsignal(number) in (_on_signal, _shrug):
            signal.signal(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)
    _heard.deferral = None
    forget_signals()
    _forking.held.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork,
        after_in_parent=lambda: _forking.held.close(),
        after_in_child=_after_fork_in_child,
    )
