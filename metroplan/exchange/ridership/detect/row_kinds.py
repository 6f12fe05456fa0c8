"""What the values of a column with no role look like: kinds of day, dates or directions."""

import re
from collections.abc import Sequence
from typing import Literal

from metroplan.exchange.ridership.vocabulary import match_gate_code, plain_words
from metroplan.tables.dates import is_date, parse_month

RowKind = Literal["kinds of day", "dates", "directions"]

_WORKING = (
    "weekday weekdays workday workdays working wd wkdy wkday mf mtt mtwtf midweek business school "
    "monday tuesday wednesday thursday friday mondays tuesdays wednesdays thursdays fridays "
    "mon tue tues wed thu thur thurs fri twt mo tu th fr "
    "werktag werktags wochentag montag dienstag mittwoch donnerstag freitag semaine ouvre ouvrable johv jovs "
    "lundi mardi mercredi jeudi vendredi laborable laboral habil util uteis lunes martes miercoles jueves "
    "viernes feriale werkdag 工作日 平日 평일 주중 "
    "周一 周二 周三 周四 周五 星期一 星期二 星期三 星期四 星期五"
)
_RESTING = (
    "weekend weekends we wknd saturday sunday saturdays sundays sat sun sa su so holiday holidays hol ph "
    "wochenende samstag sonntag feiertag samedi dimanche ferie sahv savs dijfp sabado domingo festivo "
    "feriado sabato domenica zaterdag zondag 周末 节假日 休息日 非工作日 周六 周日 星期六 星期日 "
    "休日 土曜 土曜日 日曜 日曜日 土休日 祝日 주말 토요일 일요일 휴일 공휴일"
)
_SEASONS = (
    "spring summer autumn fall winter january february march april may june july august september october "
    "november december jan feb mar apr jun jul aug sep sept oct nov dec q1 q2 q3 q4"
)
_BESIDE_A_DAY = (
    "average avg typical mean day days to and or non public bank dia jour de od schedule service timetable"
)
_DAY_HEADINGS = "day daytype dayofweek typeofday weekday dow month year week season tagesart wochentag jour"
_BESIDE_A_HEADING = "type kind category class name id code of the service"
_WAYS = (
    "north south east west northbound southbound eastbound westbound nb sb eb wb up down inbound outbound "
    "ib ob inward outward clockwise anticlockwise counterclockwise 上行 下行 上り 下り 상행 하행"
)
_LETTER_PAIRS = ({"i", "o"}, {"e", "x"}, {"e", "s"}, {"en", "ex"}, {"on", "off"})
_WAY_HEADINGS = {"direction", "dir", "inout", "entryexit", "sens", "sentido", "richtung", "方向", "进出站"}
_YEAR = re.compile(r"(FY ?)?(199|20[0-4])\d(0[1-9]|1[0-2]|[-/]\d\d)?")
_NOT_A_YEAR = {"fare", "price", "ticket", "product", "code", "type", "id", "route", "line", "gate"}
"""Under such a heading, 2010 is just a number."""
_TIME_OF_DAY = re.compile(r"[T ]+\d\d?:\d\d.*")


def kind_of_values(heading: str, values: Sequence[str]) -> RowKind | None:
    """None for what may well add up, as ticket types do. `values` are two or more of the column's."""
    filled = [value for value in values if value]
    words = [word for word in plain_words(heading) if word not in _BESIDE_A_HEADING.split()]
    dates = {_TIME_OF_DAY.sub("", value) for value in filled}
    may_be_years = not _NOT_A_YEAR.intersection(plain_words(heading))
    if _mostly([_is_dated(date) or (may_be_years and bool(_YEAR.fullmatch(date))) for date in dates]):
        return "dates"
    if "".join(words) in _DAY_HEADINGS.split() or _mostly([_is_kind_of_day(value) for value in filled]):
        return "kinds of day"
    ways = [" ".join(plain_words(value)) for value in filled]
    if "".join(words) in _WAY_HEADINGS or set(ways) in _LETTER_PAIRS or has_both_gates(filled):
        return "directions"
    return "directions" if _mostly([way.replace(" ", "") in _WAYS.split() for way in ways]) else None


def has_both_gates(values: Sequence[str]) -> bool:
    """Whether some are codes for entry and some for exit. A ticket that is "Out of zone" is neither."""
    return {"entries", "exits"} <= {match_gate_code(value) for value in values if len(plain_words(value)) < 3}


def may_be_gate_codes(heading: str, values: Sequence[str]) -> bool:
    """Directions such as I and O, or 0 and 1, and not those of trains, such as north and south."""
    codes = all(len(value) < 3 and value.casefold() not in _WAYS.split() for value in values)
    return 1 < len(values) < 5 and codes and kind_of_values(heading, values) == "directions"


def is_working_day(text: str) -> bool:
    words = plain_words(text)
    return "non" not in words and any(word in _WORKING.split() for word in words)


def day_named_in(name: str) -> str | None:
    """The kind of day that a file's or a sheet's name speaks of. Short words such as "we" say too little."""
    days = f"{_WORKING} {_RESTING}".split()
    telling = [word for word in plain_words(name) if word in days and (len(word) > 2 or not word.isascii())]
    return next((word for word in telling if word not in ("school", "business")), None)


def _is_kind_of_day(text: str) -> bool:
    """A "Weekend pass" is a ticket, so every word must be of a day."""
    words = [word for word in plain_words(text) if word not in _BESIDE_A_DAY.split() and not word.isdecimal()]
    known = f"{_WORKING} {_RESTING} {_SEASONS}".split()
    return bool(words) and ("".join(words) in known or all(word in known for word in words))


def _is_dated(text: str) -> bool:
    try:
        return is_date(text) or (not text.isdecimal() and bool(parse_month(text)))
    except ValueError:
        return False


def _mostly(flags: Sequence[bool]) -> bool:
    return sum(flags) > 1 and 2 * sum(flags) > len(flags)
