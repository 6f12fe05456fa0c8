"""An example metroplan plugin: a solver with moves of its own, which it also offers to every other solver."""
