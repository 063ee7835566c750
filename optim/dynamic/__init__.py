"""Design under perfect control in time, and the proof with real controllers."""
