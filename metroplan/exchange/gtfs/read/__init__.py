"""Reads one route's trips on one date from a feed."""
