"""Study files and tables, read into the types of `flowsheets` with errors that name the line."""
