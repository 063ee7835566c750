"""Decide: structures, objectives, screening and the genetic search."""
