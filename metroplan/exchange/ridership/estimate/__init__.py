"""Turns counts into journeys, and those into the line's demand."""
