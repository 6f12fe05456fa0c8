"""Chooses multipliers, by smoothed supergradient ascent. Nothing here bears on whether the bound holds."""
