"""Times on the grid at which full trips leave their terminals."""

from metroplan.problems.metro.native import inlined


@inlined
def rounded_down(time: int, grid_s: int) -> int:
    return time if grid_s == 1 else time // grid_s * grid_s


@inlined
def rounded_up(time: int, grid_s: int) -> int:
    return rounded_down(time + grid_s - 1, grid_s)


@inlined
def rounded(time: int, grid_s: int) -> int:
    return rounded_down(time + grid_s // 2, grid_s)
