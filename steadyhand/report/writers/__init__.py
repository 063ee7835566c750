"""Blocks as text, HTML, CSV, Excel and JSON."""
