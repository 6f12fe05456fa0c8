"""`tune`: running a study, its result, its search space, Optuna, its files and its text."""
