"""The moves of the `short-trips` encoding, which also change where trips start and end."""
