"""`compare`: running a comparison of solvers, its result, its statistics, its files and its text."""
