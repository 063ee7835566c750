"""A run: its folder, what it stores, and its progress."""
