"""Maintains the suite's best known plans, bounds and rankings. `python -m benchmarks.suite_records -h`."""
