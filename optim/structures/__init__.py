"""What a unit may hold, and with which valves."""
