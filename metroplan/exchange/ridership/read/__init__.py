"""Reads the tables' rows into summed counts."""
