"""A line's demand from an operator's ridership tables. docs/demand.md describes them."""

from metroplan.exchange.ridership.account import Account
from metroplan.exchange.ridership.importer import import_demand
from metroplan.exchange.ridership.pipeline import ImportedDemand

__all__ = ["Account", "ImportedDemand", "import_demand"]
