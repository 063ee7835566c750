"""Second opinions: on the installation, on a solved plant, and on a winner."""
