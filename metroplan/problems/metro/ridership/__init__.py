"""A line's demand from an operator's ridership tables. docs/demand.md describes them."""

from metroplan.problems.metro.ridership.account import Account
from metroplan.problems.metro.ridership.importer import ImportedDemand, import_demand

__all__ = ["Account", "ImportedDemand", "import_demand"]
