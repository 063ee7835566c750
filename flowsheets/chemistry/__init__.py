"""Compounds, reactions, and the parameters of the property models."""
