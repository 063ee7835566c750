"""Optional parts of a study. The module NAME reads the top-level key NAME with `read(entry, study)`."""
