"""The moves of the `departures` encoding, which keep every trip a full one."""
