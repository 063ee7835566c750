"""Spending a slow engine's solves on the candidates that a cheap model favours."""
