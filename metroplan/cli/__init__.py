"""The `metroplan` command: a short file a command. Each imports what it needs only when it runs."""

from metroplan.cli.app import main

__all__ = ["main"]
