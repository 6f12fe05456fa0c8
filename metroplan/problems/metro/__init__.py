"""One metro line and one day: its files, its rules, and the encodings that solvers search."""
