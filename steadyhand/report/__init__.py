"""Results for people: the same blocks go to the terminal, to CSV files and to one HTML page."""
