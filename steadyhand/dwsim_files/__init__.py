"""`solve` on a DWSIM file, beside the results that the file stores."""
