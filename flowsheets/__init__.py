"""Describe: plants, studies, units of measure and the readers of users' files."""
