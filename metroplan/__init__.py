"""Plan a metro line's day from passenger demand."""
