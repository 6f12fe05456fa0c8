"""The `metroplan` command: a short file a command. Each imports what it needs only when it runs."""

import os
import signal
import threading

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 if done, 1 if no plan is feasible, 2 on bad input and 130 if interrupted."""
    # Nothing can be lost yet, and a library that is interrupted as it loads prints a traceback.
    usual = signal.getsignal(signal.SIGINT)
    ours = usual is signal.default_int_handler and threading.current_thread() is threading.main_thread()
    if ours:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    try:
        from metroplan.cli.app import run
    finally:
        if ours:
            signal.signal(signal.SIGINT, usual)
    run(arguments)
