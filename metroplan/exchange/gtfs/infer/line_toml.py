"""An imported line's line.toml: the user's settings laid over the inferred ones, and each value's source."""

import datetime
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from metroplan.core import InputError
from metroplan.exchange.gtfs.infer.line_settings import LineSetting
from metroplan.exchange.gtfs.infer.offers import HANDOVER, Offer
from metroplan.problems.metro.settings import Service, Trains, UnitCosts
from metroplan.storage.toml import toml_text, toml_value

_SECTIONS = ("", "service", "trains", "costs")
_TABLES = ("timings", "shared_track", "route", "days", "turnbacks", "demand_file", "stations_file")
_COMMENT_COLUMN = 30
_OFFERS_NOTE = (
    "# For a timetable that a railway would publish, remove the # before any of these, or try --regular."
)


def given_settings(settings: Mapping[str, Any]) -> dict[str, LineSetting]:
    """By dotted key. A value may be text as line.toml would have it, and a key may leave out its section."""
    fields = Service.model_fields, Trains.model_fields, UnitCosts.model_fields
    homes = {key: section for section, keys in zip(_SECTIONS[1:], fields, strict=True) for key in keys}
    given = {}
    for key, value in settings.items():
        dotted = f"{homes[key]}.{key}" if key in homes else key
        if dotted == "timings" and value not in ("[]", [], ()):
            raise InputError("--set timings can only be [], for one timing all day. Add others to line.toml.")
        if dotted.rpartition(".")[0] not in _SECTIONS or dotted in _SECTIONS:
            raise InputError(f"--set {key}: give a key of line.toml, such as trains.capacity.")
        if isinstance(value, str) and key != "name":
            with suppress(ValueError):
                value = tomllib.loads(f"value = {value}")["value"]
        if value is not None:
            given[dotted] = LineSetting(
                str(value) if isinstance(value, datetime.time) else value, "", assumed=False
            )
    return given


@dataclass(frozen=True)
class LineToml:
    """`rules` are by dotted key, and each of the `turnbacks` is a `[[turnbacks]]` table."""

    rules: dict[str, LineSetting]
    turnbacks: list[dict[str, LineSetting]]

    def document(self) -> dict[str, Any]:
        tables = [{key: rule.value for key, rule in table.items()} for table in self.turnbacks]
        document: dict[str, Any] = {"turnbacks": tables}
        for dotted, rule in self.rules.items():
            section, _, key = dotted.rpartition(".")
            (document.setdefault(section, {}) if section else document)[key] = rule.value
        return document

    def assumed(self) -> tuple[str, ...]:
        numbered = {
            f"turnbacks.{number}.{key}": rule
            for number, table in enumerate(self.turnbacks, 1)
            for key, rule in table.items()
        }
        return tuple(key for key, rule in (self._in_order() | numbered).items() if rule.assumed)

    def text(self, notes: list[str], offers: Mapping[str, Offer]) -> str:
        """The `offers` end `[service]`, as comments unless the rules have their keys."""
        notes = [*notes, "A value marked ASSUMED is not in the feed. Check each before you trust a plan."]
        lines = ["# " + "".join(filter(str.isprintable, note)) for note in notes]
        for section in _SECTIONS:
            rules = self._section(section)
            lines += ["", f"[{section}]"] if section else []
            offered = offers if section == "service" else {}
            lines += [_row(key, rule) for key, rule in rules.items() if key not in (*_TABLES, *offered)]
            lines += ["", _OFFERS_NOTE] if offered else []
            lines += [_offer_row(key, offer, rules.get(key)) for key, offer in offered.items()]
        for table in self.turnbacks:
            lines += ["", "[[turnbacks]]"]
            lines += [_row(key, rule) for key, rule in table.items() if key != "handover_s"]
            lines.append(_offer_row("handover_s", HANDOVER, table.get("handover_s")))
        text = "\n".join(lines) + "\n"
        for key in _TABLES:
            if (rule := self.rules.get(key)) and rule.value:
                text += f"\n# {rule.note}" * bool(rule.note) + toml_text({key: rule.value})
        return text

    def _section(self, name: str) -> dict[str, LineSetting]:
        """The rules of one section, by their keys within it."""
        parts = ((dotted.rpartition("."), rule) for dotted, rule in self.rules.items())
        return {key: rule for (section, _, key), rule in parts if section == name}

    def _in_order(self) -> dict[str, LineSetting]:
        return dict(sorted(self.rules.items(), key=lambda item: _SECTIONS.index(item[0].rpartition(".")[0])))


def _row(key: str, rule: LineSetting) -> str:
    note = rule.note and f"# {'ASSUMED' if rule.assumed else 'from the feed'}: {rule.note}"
    if isinstance(rule.value, Mapping):
        value = "{ " + ", ".join(f"{toml_value(k)} = {toml_value(v)}" for k, v in rule.value.items()) + " }"
    else:
        value = toml_value(rule.value)
    return _with_note(f"{key} = {value}", note)


def _offer_row(key: str, offer: Offer, rule: LineSetting | None) -> str:
    if rule is None:
        return _with_note(f"# {key} = {toml_value(offer.value)}", f"# {offer.note}")
    return _with_note(f"{key} = {toml_value(rule.value)}", f"# {offer.note}")


def _with_note(statement: str, note: str) -> str:
    return f"{statement:<{_COMMENT_COLUMN}} {note}".rstrip()
