"""What operators call their columns. `--column` names any that is not here."""

import re
import unicodedata

from metroplan.exchange.ridership.options import CountKind
from metroplan.tables import column_key
from metroplan.tables.non_data_rows import mentions_total

ROLES = (
    "origin",
    "destination",
    "station",
    "passengers",
    "entries",
    "exits",
    "date",
    "start",
    "end",
    "direction",
    "card",
)
"""`start` is an interval or its start. `direction` says whether a row counts entries or exits.

`card` is never detected. Stating it pairs taps into journeys.
"""
ROLE_NAMES = {"hour": "start", "time": "start", "count": "passengers", "from": "origin", "to": "destination"}

_IN = (
    "entry entries entrance entrances enter entering in inflow tapin tapins checkin boarding boardings board "
    "ons entrada entradas entrees einsteiger einstieg 进站 進站 入站 入場 乗車 승차"
)
_OUT = (
    "exit exits exiting out outflow tapout tapouts checkout alighting alightings alight offs salida salidas "
    "saidas sorties aussteiger ausstieg 出站 出場 降車 하차"
)
_TIME = (
    "hour hours hr time interval period timeslot slot timeband band timeperiod timestamp datetime hora heure "
    "stunde uhrzeit zeit uur 时间 时段 小时 時段 時間 時間帯 시간 시간대"
)
_WORDS = {
    "origin": f"origin orig o from source start {_IN} von origen origem origine depart van "
    "起点 起點 出发 起始 出発 출발",
    "destination": f"destination dest d to target end {_OUT} nach ziel destino arrivee naar "
    "终点 終點 到达 目的 到着 도착",
    "station": "station stn stop estacion estacao gare haltestelle bahnhof stazione "
    "车站 站点 站名 車站 駅 駅名 역 역명",
    "passengers": "passengers passenger pax ridership riders trips trip journeys journey count counts volume "
    "flow demand total value taps n people persons fahrgaste anzahl fahrten pasajeros viajes viajeros "
    "passageiros voyageurs passagers reizigers 客流 客流量 人数 人次 人數 乘客数 승객 승객수 인원 이용객수",
    "entries": _IN,
    "exits": _OUT,
    "date": "date day month yearmonth datum tag fecha data jour dia mes "
    "日期 月份 日付 날짜 일자 수송일자 사용일자 사용월",
    "start": f"{_TIME} start from begin von",
    "end": "end to until bis",
    "card": "",
    "direction": "direction type movement inout entryexit kind 类型 进出站 구분 승하차구분",
}
_KNOWN = {role: set(words.split()) for role, words in _WORDS.items()}
_FILLER = "of the de du name id code number num no service business travel transit"
_COUNTING = _KNOWN["passengers"] | {"estimated", "average", "avg", "mean", "daily", "hourly", "monthly"}
_ONLY_IN_A_CORNER = {"departure": "origin", "arrival": "destination"}
"""Elsewhere these head times."""
_CJK_ENDINGS = re.compile(r"(?<=\w\w)(?:车站|站点|站名|역명|站|駅|역|인원|총승객수|客流量?|人数|人次|量)$")


def plain_words(header: str) -> list[str]:
    """Without case, accents or punctuation. inQty is two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    return re.findall(r"[^\W_]+", re.sub(r"\b[dl]['’]", "", unicodedata.normalize("NFC", plain).casefold()))


def canonical_role(name: str) -> str:
    """The role that a user's word for it stands for."""
    return ROLE_NAMES.get(name.casefold(), name.casefold())


def match_side(label: str) -> str | None:
    """Whether a label beside a matrix, such as "Exit stations", names its origins or its destinations."""
    fill = {*_FILLER.split(), *_KNOWN["station"], "stations", "stops"}
    core = _CJK_ENDINGS.sub("", "".join(word for word in plain_words(label) if word not in fill))
    sides = (role for role in ROLES[:2] if {core, core.removesuffix("s")} & _KNOWN[role])
    return next(sides, None)


def match_corner(label: str) -> str | None:
    """As `match_side`, for the heading of the rows' names, which may go on: "Exit station (short name)"."""
    words = plain_words(label)
    if not {*_KNOWN["station"], "stations", "stops", "origin", "destination"}.intersection(words):
        return match_side(re.sub(r"[(\[（].*", "", label))
    # Such words as "to" and "in" may only join others, unless they come first.
    telling = [*words[:1], *(word for word in words if len(word) > 3)]
    sides = {_ONLY_IN_A_CORNER.get(word) or match_side(word) for word in telling} - {None}
    return sides.pop() if len(sides) == 1 else None


def match_gate_code(text: str) -> CountKind | None:
    """As `match_gate`, for a cell that may run other words into it, as 地铁入站 does."""
    endings = [word for word in (*_IN.split(), *_OUT.split()) if not word.isascii() and text.endswith(word)]
    return match_gate(text) or (match_gate(endings[0]) if endings and "进出" not in text else None)


def is_card(header: str) -> bool:
    return bool({"card", "cardid", "cardno", "卡号"}.intersection(plain_words(header)))


def match_roles(header: str) -> list[str]:
    """The roles that a column so named may have. Its cells decide among them."""
    words = [word for word in plain_words(header) if word not in _FILLER.split()]
    timed = _KNOWN["start"].intersection(words) & set(_TIME.split())
    if timed and not any(map(str.isdecimal, words)):
        return ["end" if _KNOWN["end"].intersection(words) else "start"]
    roles = [role for role in ROLES if "".join(words) in _KNOWN[role]]
    for extra, possible in ((_KNOWN["station"], ROLES[:2]), (_COUNTING, ("entries", "exits"))):
        core = _CJK_ENDINGS.sub("", "".join(word for word in words if word not in extra))
        roles += [role for role in possible if core in _KNOWN[role]]
    if words and _COUNTING.issuperset(words):
        roles.append("passengers")
    roles += [role for role in ("origin", "destination", "station", "date") if role in words]
    return list(dict.fromkeys(roles))


def match_gate(text: str) -> CountKind | None:
    """Whether a label, or a file's name, speaks of entries alone or of exits alone."""
    words = {_CJK_ENDINGS.sub("", word) for word in plain_words(text)}
    inward, outward = bool(words & _KNOWN["entries"]), bool(words & _KNOWN["exits"])
    return None if inward == outward else "entries" if inward else "exits"


def strip_gate_word(text: str) -> str:
    """A label such as "07-08 entries", less the word."""
    rest = re.sub(r"[^\W\d_]+", lambda word: "" if match_gate(word[0]) else word[0], text)
    rest = re.sub(r"\(\s*\)", "", rest).strip(" _")
    return enclosed[1].strip() if (enclosed := re.fullmatch(r"\(([^()]*)\)", rest)) else rest


def is_sum(label: str) -> bool:
    """Whether a label stands for the sum of others, as "Total", "All stations" and "Exits" do in a matrix."""
    return mentions_total(label) or column_key(label) in ("all", "allstations", "allday", "entries", "exits")
