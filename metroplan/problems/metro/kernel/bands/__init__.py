"""Regular plans: each direction as a list of bands, whose trips the one simulator runs.

A move changes the bands, and mends them by a quick `estimate`. Only then are they laid out as trips and
simulated. docs/kernel.md explains the method.
"""
