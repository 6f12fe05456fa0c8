"""The metro problem and the solvers put together. Each command has a file, beside what they return."""
