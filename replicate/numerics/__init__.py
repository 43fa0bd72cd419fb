"""Numerical building blocks, with no knowledge of studies, files or schedulers."""
