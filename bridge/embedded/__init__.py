"""The embedded engine: rigorous equilibrium stages, compiled with numba."""
