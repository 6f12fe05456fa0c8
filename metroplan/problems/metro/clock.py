"""Times of the service day: whole seconds from midnight, which may pass 24:00:00."""

import datetime
import re

DAY_S = 86_400
LATEST_S = 3 * DAY_S

_CLOCK = re.compile(r"(\d{1,2})[:：](\d\d)(?:[:：](\d\d)(?:[.,]0+)?)?\s*(?:([ap])\.?\s?m\.?)?", re.IGNORECASE)


def parse_clock(value: str | datetime.time) -> int:
    """Seconds for `5:00`, `05:00:00`, `25:10` or `5:00 PM`. Raises ValueError for anything else."""
    match = _CLOCK.fullmatch(str(value).strip())
    if not match:
        raise ValueError('it should be a time such as "05:00" or "24:30:00"')
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    half = (match[4] or "").lower()
    if minutes > 59 or seconds > 59 or (half and hours > 12) or hours * 3600 >= LATEST_S:
        raise ValueError("no clock shows that time")
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    return hours * 3600 + minutes * 60 + seconds


def clock(seconds: float) -> str:
    """HH:MM:SS."""
    minutes, second = divmod(abs(int(seconds)), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def short_clock(seconds: float) -> str:
    """HH:MM, with the seconds only if there are any."""
    return clock(seconds).removesuffix(":00")
