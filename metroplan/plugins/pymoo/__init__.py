"""pymoo's algorithms as solvers."""
