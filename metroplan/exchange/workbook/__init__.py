"""The working timetable as a workbook. `problems.metro.files` reads it back."""

from metroplan.exchange.workbook.export import export_table

__all__ = ["export_table"]
