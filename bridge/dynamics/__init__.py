"""Plants in time: under perfect control, and under real loops."""
