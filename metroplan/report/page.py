"""Fills a template, and puts every script and style that it needs inside it."""

from collections.abc import Mapping
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from metroplan.core.wording import counted
from metroplan.planning.results.bands import SHORT_TRIPS, band_tables, bands_note, shows_bands
from metroplan.planning.results.reserve import reserve_sentence
from metroplan.planning.results.shared_track import shared_track_sentence
from metroplan.planning.results.timings import TIMINGS_NOTE, timing_table
from metroplan.report import words
from metroplan.report.chart import Chart, pack_charts
from metroplan.report.days import mean_wait_min
from metroplan.report.patterns import pattern_rows
from metroplan.tables.clock import short_clock


def render(kind: str, charts: Mapping[str, Chart], facts: Mapping[str, Any]) -> str:
    environment = Environment(
        loader=PackageLoader("metroplan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        amount=words.amount,
        p_value=words.p_value,
        clock=short_clock,
        counted=counted,
        mean_wait_min=mean_wait_min,
        on_time=words.on_time,
        percent=words.percent,
        setting=words.setting,
        whole=words.whole,
    )
    environment.globals.update(
        band_tables=band_tables,
        bands_note=bands_note,
        charts=charts,
        pack_charts=pack_charts,
        pattern_rows=pattern_rows,
        reserve_sentence=reserve_sentence,
        short_trips_heading=SHORT_TRIPS,
        shared_track_sentence=shared_track_sentence,
        timing_table=timing_table,
        timings_note=TIMINGS_NOTE,
        shows_bands=shows_bands,
        inline=_inline,
        version=version("metroplan"),
    )
    return environment.get_template(f"{kind}.html").render(facts)


def _inline(path: str, package: str = "metroplan.report") -> Markup:
    return Markup(files(package).joinpath(path).read_text(encoding="utf-8"))
