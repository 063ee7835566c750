"""Whole plants with recycles, and what their units share. The units themselves are in `flowsheets.units`."""
