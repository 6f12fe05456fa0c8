"""Shares one search among the cores, and stops it on Ctrl-C."""
