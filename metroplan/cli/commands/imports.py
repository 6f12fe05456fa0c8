"""metroplan import"""

from typer import Typer

from metroplan.cli.commands import import_demand, import_dwell, import_gtfs

app = Typer(help="Make a line from an operator's files.", no_args_is_help=True, rich_markup_mode=None)
app.command()(import_gtfs.gtfs)
app.command()(import_demand.demand)
app.command()(import_dwell.dwell)
