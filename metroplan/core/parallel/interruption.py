"""Ctrl-C, and the signals that ask a process to end, at moments when stopping would lose work."""

import multiprocessing
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

REQUESTS_TO_END = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
)
"""What a batch queue or `docker stop` sends, what a closed terminal does, and Ctrl-Break on Windows."""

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
