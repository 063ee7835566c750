"""DWSIM files, read as data: no code in them is run, and DWSIM need not be installed."""
