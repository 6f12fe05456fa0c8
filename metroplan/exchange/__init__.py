"""Operators' data in and out: GTFS feeds and ridership counts."""
