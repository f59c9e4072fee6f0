"""A fit in; its scores, its support, its rivals and the warnings about it out."""
