"""Who boards a train: equations (25-44). There are two ways to find out, and each is a module.

`by_count` is for full trips, and `by_zone` for any. Both have the same functions:

- `waiting` gives the `Crowd` that wants the trip at a platform.
- `board` puts as many of them on the train as there is room for, and notes in the queue who is left.
- `logged_turning_up_s` gives the sum of the times at which those who boarded at one call had come.

Figures of passengers are vectors with a lane for each day, while times are the same on every day.
"""

from typing import Any

Boarding = Any
"""One of the two modules. The choice is made as the kernel is compiled."""
