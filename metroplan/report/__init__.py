"""Run folder in, HTML out. docs/reports.md describes the five kinds of report and their figures."""

from metroplan.report.runs import figures, write_report

__all__ = ["figures", "write_report"]
