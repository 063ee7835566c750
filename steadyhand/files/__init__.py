"""`init` and `solve` on a DWSIM file."""
