"""GTFS Schedule feeds in and out. docs/gtfs.md describes both."""

from metroplan.exchange.gtfs.exporter import export_gtfs
from metroplan.exchange.gtfs.importer import ImportedLine, import_gtfs

__all__ = ["ImportedLine", "export_gtfs", "import_gtfs"]
