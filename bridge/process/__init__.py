"""Whole plants: their recycles and their specifications, converged together by Newton's method."""
