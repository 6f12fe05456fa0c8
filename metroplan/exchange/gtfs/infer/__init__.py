"""Infers a line from those trips: its stations, times, turnbacks and rules."""
