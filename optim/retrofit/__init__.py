"""Changing a plant that exists: the best few changes, and how well each result stands up."""
