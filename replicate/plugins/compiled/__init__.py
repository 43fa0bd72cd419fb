"""The loop over replicates, compiled together with the user's numba functions."""
