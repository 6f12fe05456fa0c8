"""An example metroplan plugin: a solver and a cost term."""
