"""Keeping a run's work on disk as it is done, and replaying it."""
