"""Checks the demand that was made, and writes it."""
