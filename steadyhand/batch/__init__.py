"""Many runs from one command: several studies, several seeds, or a sweep."""
