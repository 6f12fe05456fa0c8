"""Turns plain functions into machine code with Numba, for the kernel and the bound. It knows no trains."""

from metroplan.problems.metro.native.compiler import brief, compiled, expanded, inlined
from metroplan.problems.metro.native.entry_points import entry_point
from metroplan.problems.metro.native.structs import Int32s, Pinned, Records, record

__all__ = ["Int32s", "Pinned", "Records", "brief", "compiled", "entry_point", "expanded", "inlined", "record"]
