"""The parts of a result's run folder."""
