"""From a study to its stored results: plan the missing chunks, compute them, build the tables."""
