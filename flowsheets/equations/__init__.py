"""Plants given as equations, in a Python model file."""
