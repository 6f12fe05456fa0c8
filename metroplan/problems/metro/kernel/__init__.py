"""The compiled simulation: a plan's trips in, a whole-second timetable and its costs out.

Direction 0 is up. A *place* is a terminal, a turnback or a depot's station, and a *zone* runs from one place
to the next. Within a direction, stations, places and zones are all numbered in the order of travel.
docs/kernel.md explains the method.
"""
