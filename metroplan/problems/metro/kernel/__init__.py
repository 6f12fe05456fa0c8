"""The compiled simulation: target departure times in, a whole-second timetable and its costs out.

`full_trips` and `short_trips` each simulate one kind of plan, and the modules beside them serve both.
docs/kernel.md explains the method.
"""
