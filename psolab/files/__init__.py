"""Field files in, run files and reports out."""
