"""One module for each paper, and one for field data."""
