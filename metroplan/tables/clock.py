"""Times of the service day: whole seconds from midnight, which may pass 24:00:00."""

import datetime
import re
import unicodedata

HOUR_S = 3600
DAY_S = 86_400
LATEST_S = 3 * DAY_S
SMALL_HOURS_S = 5 * 3600
"""An interval that ends before this, and before it starts, ends after midnight."""

_HALVES = dict.fromkeys(("a", "上午", "午前", "오전"), 0) | dict.fromkeys(("p", "下午", "午後", "오후"), 12)
_CLOCK = re.compile(
    r"(?:(?P<days>\d) days?,? )?(?P<before>上午|下午|午前|午後|오전|오후)? ?(?P<hours>\d{1,2})"
    r"(?::(?P<minutes>\d\d)(?::(?P<seconds>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"| ?[h时時点시] ?(?:(?P<spelt>\d\d) ?[分분]?)?|(?= ?[ap]))"
    r" ?(?:(?P<after>[ap])\.? ?m\.?|uhr|h|hrs)?"
)


def parse_clock(value: str | datetime.time) -> int:
    """Seconds for `5:00`, `05:00:00`, `25:10`, `5:00 PM` or `17h30`. Raises ValueError for anything else."""
    match = _CLOCK.fullmatch(" ".join(unicodedata.normalize("NFKC", str(value)).casefold().split()))
    if not match:
        raise ValueError('it should be a time such as "05:00" or "24:30:00"')
    days, hours, seconds = (int(match[part] or 0) for part in ("days", "hours", "seconds"))
    minutes, half = int(match["minutes"] or match["spelt"] or 0), match["before"] or match["after"]
    if minutes > 59 or seconds > 59 or (half and hours > 12):
        raise ValueError("no clock shows that time")
    if half:
        hours = hours % 12 + _HALVES[half]
    time = days * DAY_S + hours * 3600 + minutes * 60 + seconds + ((match["fraction"] or "0") >= "5")
    if time >= LATEST_S:
        raise ValueError("no clock shows that time")
    return time


def day_start(start: int, end: int) -> int:
    """Midway through the night's break in a service. An earlier time is nearer the end of the day."""
    return min(start, max(0, (start + end - DAY_S) // 2))


def clock(seconds: float) -> str:
    """HH:MM:SS."""
    minutes, second = divmod(abs(int(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def short_clock(seconds: float) -> str:
    """HH:MM, with the seconds only if there are any."""
    return clock(seconds).removesuffix(":00")


def clock_range(start: float, end: float) -> str:
    """Such as 07:00-09:30, as line.toml writes a period."""
    return f"{short_clock(start)}-{short_clock(end)}"
