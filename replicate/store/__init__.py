"""The results folder: parts, the tables built from them, and the manifest."""
