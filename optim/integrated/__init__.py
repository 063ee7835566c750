"""Design and control together."""
