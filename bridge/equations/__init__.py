"""The engine for plants given as equations, on CasADi."""
