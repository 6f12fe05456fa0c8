"""The moves. Each edits the kept plan into a new draft. `full_trips` and `short_trips` each have a set."""
