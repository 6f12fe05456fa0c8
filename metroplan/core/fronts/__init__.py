"""Fronts: their archive and geometry, how a solver is made to cover one, and which points are kept."""
