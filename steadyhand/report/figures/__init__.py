"""Diagrams and plots that several reports share."""
