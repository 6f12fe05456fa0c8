"""Splits an operator's scheduled stops into a base and a part for the passengers. See docs/dwell.md."""

from metroplan.exchange.dwell.importer import ImportedDwell, import_dwell, offer_import_dwell

__all__ = ["ImportedDwell", "import_dwell", "offer_import_dwell"]
