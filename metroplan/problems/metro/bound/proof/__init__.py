"""The part that proves: whatever the multipliers, `Relaxation.certify` is at most any feasible plan's z.

Costs are in passenger-seconds, and stations are numbered along the direction of travel. Times are
*shifted*: the clock, less the fastest time from the origin to leaving that station. So a trip that loses
no time has the same shifted time at every station. The steps named here are those of docs/bound.md.
"""
