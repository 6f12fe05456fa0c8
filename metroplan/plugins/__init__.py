"""Solvers, as plugins. They import `metroplan.core` and nothing else of ours."""
