"""The largest line that metroplan takes. docs/formats.md lists these limits."""

MOST_STATIONS = 250
MOST_TRIPS = 4000
"""A direction, if trains ran at the minimum headway all day."""
MOST_DAYS = 100
MOST_TIMINGS = 48
"""Beside the usual one. The kernel keeps a set of timings in the bits of one integer."""
MOST_PERIODS = 200
MOST_DEMAND_ROWS = 30_000_000
MOST_DEMAND_CELLS = 64_000_000
"""Over all platforms and days: distinct start and end times × stations ahead."""
