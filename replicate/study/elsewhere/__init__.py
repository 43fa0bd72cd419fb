"""A study whose estimates were computed elsewhere, and are read from a file."""
