"""Variables, their names, and arithmetic on them."""
