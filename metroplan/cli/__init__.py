"""The `metroplan` command: a short file a command. Each imports what it needs only when it runs."""

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 if done, 1 if no plan is feasible, 2 on bad input and 130 if interrupted."""
    try:
        _load_commands()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    from metroplan.cli.app import run

    run(arguments)


def _load_commands() -> None:
    """Ctrl-C ends this at once. Nothing is lost yet, and a library might turn it into an error of its own."""
    import importlib
    import os
    import signal
    import threading

    usual = signal.getsignal(signal.SIGINT)
    ours = usual is signal.default_int_handler and threading.current_thread() is threading.main_thread()
    if ours:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    try:
        importlib.import_module("metroplan.cli.app")
    finally:
        if ours:
            signal.signal(signal.SIGINT, usual)
