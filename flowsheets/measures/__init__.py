"""Numbers and units of measure, as people write them."""
